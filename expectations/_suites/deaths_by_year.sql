-- One row per year of the window: its deaths, and those expected at the level of the other years.
with years as (
    select year, sum(deaths) as deaths, sum(exposure * yardstick(age)) as yardstick
    from exposure_cells
    group by year
)

select
    year::varchar as detail,
    deaths,
    yardstick,
    yardstick * (sum(deaths) over () - deaths) / nullif(sum(yardstick) over () - yardstick, 0) as expected
from generate_series(year(window_start()), year(window_end())) as observed (year)
left join years using (year)
