-- One row: the deaths of the window's last quarter, and those expected at the level of the time before it.
with whole as (
    select sum(deaths) as deaths, sum(exposure * yardstick(age)) as yardstick from exposure_cells
),

quarter as (
    select sum(deaths) as deaths, sum(exposure * yardstick(age)) as yardstick from last_quarter
)

select
    'which ends on ' || window_end() as detail,
    quarter.deaths,
    quarter.yardstick,
    quarter.yardstick * (whole.deaths - quarter.deaths) / nullif(whole.yardstick - quarter.yardstick, 0) as expected
from quarter
cross join whole
