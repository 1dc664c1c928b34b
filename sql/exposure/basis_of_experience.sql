-- One row, with a column for each item of the data basis of experience. Each sum has a fixed order.
select
    count(*) as rows,
    count(*) filter (fate = 'used') as rows_used,
    count(*) filter (fate = 'outside_window') as rows_outside_window,
    count(*) filter (fate = 'other_entities') as rows_other_entities,
    sum(exposure order by exposure) filter (is_own(entity) and year = year(window_end())) as members_at_end,
    sum(exposure order by exposure) as exposure_recorded,
    (select sum(exposure order by sex, status, year, age) from exposure_cells) as exposure,
    sum(exposure order by exposure) filter (fate = 'outside_window') as exposure_outside_window,
    sum(exposure order by exposure) filter (fate = 'other_entities') as exposure_other_entities,
    sum(deaths order by deaths) as deaths_recorded,
    (select sum(deaths order by sex, status, year, age) from exposure_cells) as deaths,
    sum(deaths order by deaths) filter (fate = 'outside_window') as deaths_outside_window,
    sum(deaths order by deaths) filter (fate = 'other_entities') as deaths_other_entities
from experience_rows;
