-- One row per observed year: its deaths and yardstick, and those of the other years together.
select
    year::varchar as detail,
    deaths,
    yardstick,
    sum(deaths) over () - deaths as other_deaths,
    sum(yardstick) over () - yardstick as other_yardstick
from observed
left join years using (year)
