-- One row per year of mortality in which women seem to have the men's rates.
with pairs as (
    select
        year,
        min(_file) as _file,
        max(rate) filter (sex = 'female') > max(rate) filter (sex = 'male') as women_higher
    from rates
    where age between 50 and 90 and status is distinct from 'disabled'
    group by year, age
)

select
    min(_file) as _file,
    null::bigint as _line,
    coalesce(year::varchar, 'the whole table') as detail,
    coalesce(year::varchar, 'hele tabellen') as detail_da
from pairs
group by year
having count(*) filter (women_higher) > 0.75 * count(*)
