-- The table exposure: one row per sex, status, year and age.
select sex, status, year, age, exposure, deaths from exposure_cells order by sex, status, year, age;
