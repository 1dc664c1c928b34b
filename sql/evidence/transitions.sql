-- One row per transition, sex and age with exposure. Days are summed as whole numbers, so the order does not matter.
select
    segment as transition,
    sex,
    age,
    sum(if(is_leap(year), days, 0)) / 366 + sum(if(is_leap(year), 0, days)) / 365 as exposure,
    sum(deaths) as actual
from cells('at_risk')
group by segment, sex, age
order by transition, sex, age;
