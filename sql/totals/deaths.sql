-- One row per year in which someone in members died, whether or not they were members then.
select year(death_date) as year, count(*) as deaths
from member_rows
where is_first and death_date is not null
group by year
order by year
