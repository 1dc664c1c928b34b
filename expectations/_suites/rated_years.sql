-- One row per rated year: its deaths, and those expected at the level of the other years.
select
    year::varchar as detail,
    deaths,
    yardstick,
    yardstick * (sum(deaths) over () - deaths) / nullif(sum(yardstick) over () - yardstick, 0) as expected
from generate_series(getvariable('first_rated')::integer, getvariable('last_rated')::integer) as rated (year)
left join rated_years using (year)
