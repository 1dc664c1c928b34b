-- One row: the years that the windows read. They reach back before the chosen window as far as both files allow.
with spans as (
    select min(year) as first_year, max(year) as last_year from population
    union all
    select min(year), max(year) from other_population
)

select
    coalesce(getvariable('population_last_year'), max(last_year))::integer as last_year,
    max(first_year)::integer as first_year
from spans
