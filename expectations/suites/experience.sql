-- One row per row of experience, with the number of rows that have its cell.
select *, count(*) over (partition by sex, coalesce(status, 'active'), year, age, entity) as copies
from experience
where sex is not null and year is not null and age is not null
union all
select *, 1 from experience where sex is null or year is null or age is null
