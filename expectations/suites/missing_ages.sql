-- One row per run of ages that a sex lacks: in a needed year of a benchmark, or in a status of a fund's own table.
with years as (
    select year, min(_file) as _file, count(status) > 0 as by_status
    from rates
    where list_contains(getvariable('needed_years')::integer[], year) or not exists (from rates where year is not null)
    group by year
),

needed as (
    select year, _file, sex, age, unnest(if(by_status, ['active', 'disabled'], [null])) as status
    from years
    cross join (values ('female'), ('male')) as sexes (sex)
    cross join generate_series(0, 110) as ages (age)
),

absent as (
    select *, age - row_number() over (partition by year, sex, status order by age) as run
    from needed
    anti join rates
        on needed.year is not distinct from rates.year
        and needed.sex = rates.sex
        and needed.age = rates.age
        and coalesce(needed.status = rates.status, true)
)

select _file, null::bigint as _line, span(min(age), max(age)) || ' for ' || concat_ws(' ', sex, status, year) as detail
from absent
group by _file, year, sex, status, run
