-- experience_rows: one row per row of experience, with what becomes of it.
create or replace view experience_rows as
select
    * replace (coalesce(status, 'active') as status),
    case
        when year not between year(window_start()) and year(window_end()) then 'outside_window'
        when not is_chosen(status, entity) then 'other_entities'
        else 'used'
    end as fate
from experience;

-- exposure_cells: one row per sex, status, year and age with exposure. Entities are added in a fixed order.
create or replace table exposure_cells as
select
    sex,
    status,
    year::bigint as year,
    age::bigint as age,
    sum(exposure order by entity) as exposure,
    sum(deaths order by entity) as deaths
from experience_rows
where fate = 'used' and exposure > 0
group by sex, status, year, age;
