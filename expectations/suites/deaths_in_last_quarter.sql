-- One row: the deaths and yardstick of the window's last quarter, and those of the time before it.
with spells as (
    select
        died,
        -- The completed age in the quarter, near enough.
        yardstick((last_day - birth_date) / 365.25 - 0.6) as mortality,
        last_day - greatest(first_day, date_trunc('quarter', window_end())::date) + 1 as days
    from member_spells
),

quarter as (
    select count(*) filter (died) as deaths, sum(mortality * days) / 365.25 as yardstick from spells where days > 0
),

whole as (
    select sum(deaths) as deaths, sum(exposure * yardstick(age)) as yardstick from exposure_cells
)

select
    window_end()::varchar as detail,
    quarter.deaths,
    quarter.yardstick,
    whole.deaths - quarter.deaths as other_deaths,
    greatest(whole.yardstick - quarter.yardstick, 0) as other_yardstick
from quarter
cross join whole
