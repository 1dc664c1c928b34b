-- One row: the deaths of the window's last quarter, and those expected at the level of the time before it.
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

earlier as (
    select
        sum(exposure_cells.deaths) - any_value(quarter.deaths) as deaths,
        sum(exposure * yardstick(age)) - any_value(quarter.yardstick) as yardstick
    from exposure_cells
    cross join quarter
)

select
    'which ends on ' || window_end() as detail,
    quarter.deaths,
    quarter.yardstick,
    if(earlier.yardstick > quarter.yardstick / 2, quarter.yardstick * earlier.deaths / earlier.yardstick, null)
        as expected
from quarter
cross join earlier
