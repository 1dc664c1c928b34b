-- One row, if the deaths under age 90 are over half the exposure. In a real population they are about a hundredth.
with cells as (
    select year, age, deaths, 0 as exposure from population_deaths
    union all
    select year, age, 0, exposure from population_exposure
)

select printf('%.1f', sum(deaths) / sum(exposure)) as detail
from cells
where age < 90 and year between getvariable('population_from') and getvariable('population_to')
having sum(exposure) > 0 and sum(deaths) > sum(exposure) / 2
