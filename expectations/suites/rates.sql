-- One row per row of rates, beside its neighbours. A row with no status holds for both, so it clashes with either.
select
    *,
    case
        when age is null or sex is null then 1
        when status is null then count(*) over cell
        else count(*) over (partition by year, sex, age, status) + count(*) filter (status is null) over cell
    end as copies,
    lag(rate) over (partition by year, sex, status order by age, _file, _line) as previous
from rates
window cell as (partition by year, sex, age)
