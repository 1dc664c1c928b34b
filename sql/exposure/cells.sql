-- cells: one row per segment, sex, calendar year and age with exposure, from spells that do not overlap.
-- A birthday cuts each year in two, and the days on either side are linear in the birthday's place in the year.
-- So spells are summed first, as whole days, and only the sums are spread over the years.
create macro is_leap(year) as year % 4 = 0 and (year % 100 <> 0 or year % 400 = 0);

create macro cells(spells) as table
with days as (
    -- Days of the year count from 0. Day 59 is 29 February in a leap year, and 1 March in the others.
    select
        segment,
        sex,
        died,
        rbns,
        year(birth_date) as birth_year,
        year(first_day) as first_year,
        year(last_day) as last_year,
        dayofyear(birth_date) - 1 as born,
        dayofyear(first_day) - 1 as starts,
        dayofyear(last_day) as stops
    from query_table(spells)
),

birthdays as (
    select
        *,
        born - (born > 59 and is_leap(birth_year))::integer as common_birthday,
        born + (born >= 59 and not is_leap(birth_year))::integer as leap_birthday,
        if(is_leap(first_year), leap_birthday, common_birthday) as first_birthday,
        if(is_leap(last_year), leap_birthday, common_birthday) as last_birthday
    from days
),

sums as (
    select
        segment,
        sex,
        birth_year,
        first_year,
        last_year,
        died,
        rbns,
        stops <= last_birthday as ends_young,
        count(*) as lives,
        sum(common_birthday) as common_birthdays,
        sum(leap_birthday) as leap_birthdays,
        sum(starts) as starts,
        sum(stops) as stops,
        sum(least(starts, first_birthday)) as young_starts
    from birthdays
    group by all
),

years as (
    select *, unnest(generate_series(first_year, last_year)) as year from sums
),

halves as (
    select
        *,
        365 + is_leap(year)::integer as year_length,
        if(year = last_year, stops, lives * year_length) - if(year = first_year, starts, 0) as all_days,
        if(year = last_year and ends_young, stops, if(is_leap(year), leap_birthdays, common_birthdays))
            - if(year = first_year, young_starts, 0) as young_days,
        if(died and year = last_year, lives, 0) as deaths
    from years
),

ages as (
    select
        segment,
        sex,
        year,
        year_length,
        rbns,
        year - birth_year - is_young::integer as age,
        if(is_young, young_days, all_days - young_days) as days,
        if(is_young = ends_young, deaths, 0) as deaths
    from halves
    cross join (values (true), (false)) as sides (is_young)
)

select
    segment,
    sex,
    year,
    age,
    sum(days)::bigint as days,
    sum(days) / year_length as exposure,
    sum(deaths)::double as deaths,
    sum(if(rbns, deaths, 0))::double as rbns
from ages
group by segment, sex, year, year_length, age
having sum(days) > 0;
