-- The rows of `population` that the windows read, each beside the other file's figure for its year, sex and age.
select own.*, count(*) over (partition by year, sex, age) as copies, other.figure as other_figure
from population as own
left join (select year, sex, age, max(figure) as figure from other_population group by year, sex, age) as other
    using (year, sex, age)
where coalesce(year between getvariable('population_from') and getvariable('population_to'), true)
    and coalesce(age >= getvariable('population_age') or age < 0, true)
