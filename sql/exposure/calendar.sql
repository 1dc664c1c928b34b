-- One row per day from the earliest birth to the window's end. Joining on it is faster than taking dates apart.
create or replace table calendar as
with earliest as (
    select least((select min(birth_date) from members), (select min(birth_date) from covers), window_end()) as day
),

days as (
    select day + unnest(generate_series(0, window_end() - day))::integer as day from earliest
)

-- Days of the year count from 0. Day 59 is 29 February in a leap year, and 1 March in the others.
-- A birthday is on day in_common_year, and leap_shift days later in a leap year.
select
    day,
    year(day)::smallint as year,
    is_leap(year(day))::smallint as leap,
    (dayofyear(day) - 1)::smallint as number,
    number - (number > 59 and leap = 1)::smallint as in_common_year,
    (month(day) > 2)::smallint as leap_shift
from days;

-- A table of its own, or DuckDB would test the window's start again on every spell.
create or replace table window_days as
select day, year, leap, number from calendar where day >= window_start();
