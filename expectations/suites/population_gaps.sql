-- One row per year and sex that lacks rows, from the file's own first year on. From age 100 a row may be left out
-- if the other file has nothing there either, since nobody may have lived so long.
with years as (
    select unnest(generate_series(greatest(getvariable('population_from'), min(year)), getvariable('population_to'))) as year
    from population
),

wanted as (
    select year, sex, age, year not in (select year from population where year is not null) as whole_year
    from years
    cross join (values ('female'), ('male')) as sexes (sex)
    cross join generate_series(getvariable('population_age'), 110) as ages (age)
),

lacking as (
    select wanted.*
    from wanted
    anti join population using (year, sex, age)
    left join other_population as other using (year, sex, age)
    where age < 100 or other.figure > 0
)

select whole_year, if(whole_year, year::varchar, year || ' ' || sex || ' ' || span(min(age), max(age))) as detail
from lacking
group by year, sex, whole_year
