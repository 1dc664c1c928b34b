-- cells: one row per segment, sex, calendar year and age with exposure, from spells that do not overlap.
-- A birthday cuts each year in two, and the days on either side are linear in the birthday's place in the year.
-- So spells are summed first, as whole days, and only the sums are spread over the years.
-- "Young" is the part of a year before the birthday.
create or replace macro cells(spells) as table
with sums as (
    select
        segment,
        sex,
        born.year as birth_year,
        opening.year as first_year,
        closing.year as last_year,
        died,
        rbns,
        closing.number < born.in_common_year + closing.leap * born.leap_shift as ends_young,
        count(*) as lives,
        sum(born.in_common_year)::bigint as common_birthdays,
        common_birthdays + sum(born.leap_shift)::bigint as leap_birthdays,
        sum(opening.number)::bigint as starts,
        sum(closing.number)::bigint + count(*) as stops,
        sum(least(opening.number, born.in_common_year + opening.leap * born.leap_shift))::bigint as young_starts
    from query_table(spells)
    inner join calendar as born on birth_date = born.day
    inner join window_days as opening on first_day = opening.day
    inner join window_days as closing on last_day = closing.day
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
