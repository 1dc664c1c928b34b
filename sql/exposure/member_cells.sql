-- One row per sex, status, year and age with exposure.
create or replace table exposure_cells as
select sex, segment as status, year, age, exposure, deaths, days from cells('member_spells');
