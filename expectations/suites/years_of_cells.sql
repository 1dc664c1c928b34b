-- One row per year of the window with exposure.
select year, sum(deaths) as deaths, sum(exposure * yardstick(age)) as yardstick from exposure_cells group by year
