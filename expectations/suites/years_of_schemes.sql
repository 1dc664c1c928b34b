-- One row per year of scheme_experience.
select year, sum(actual) as deaths, sum(expected) as yardstick from scheme_experience group by year
