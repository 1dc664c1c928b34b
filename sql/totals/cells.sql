-- One row per year of experience.
select year, sum(deaths) as deaths, sum(exposure) as exposure
from experience
group by year
order by year
