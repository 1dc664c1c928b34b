-- One row per rated year with a cover. It is rough, counting each cover whole, and serves only to check the deaths.
select
    year,
    count(*) filter (year(death_date) = year and death_date <= coalesce(exit_date + 1, death_date)) as deaths,
    sum(
        yardstick(year - year(birth_date))
        * (least(exit_date, death_date, make_date(year, 12, 31)) - greatest(entry_date, make_date(year, 1, 1)) + 1)
    ) / 365.25 as yardstick
from cover_rows
cross join generate_series(getvariable('first_rated')::integer, getvariable('last_rated')::integer) as rated (year)
where year between year(entry_date) and coalesce(year(least(exit_date, death_date)), year)
group by year
