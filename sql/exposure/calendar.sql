-- One row per day from the earliest birth to the window's end. Joining on it is faster than taking dates apart.
create or replace table calendar as
with earliest as (
    select least((select min(birth_date) from members), (select min(birth_date) from covers), window_end()) as day
),

days as (
    select day + unnest(generate_series(0, window_end() - day))::integer as day from earliest
)

-- Days of the year count from 0. Day 59 is 29 February in a leap year, and 1 March in the others.
select
    day,
    year(day)::smallint as year,
    is_leap(year(day)) as leap,
    (dayofyear(day) - 1)::smallint as number,
    number - (number > 59 and leap)::smallint as in_common_year,
    number + (number >= 59 and not leap)::smallint as in_leap_year
from days;
