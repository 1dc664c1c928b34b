-- One row per sex, status, fifth of weight, year and age with exposure. Fifth 0 has those with no weight above zero.
-- Weights are summed as whole numbers of a unit under 1e-10 of the largest, so the order does not matter.
with spells as materialized (
    select member_id, sex, segment as status, birth_date, first_day, last_day, died, coalesce(weight, 0) as weight
    from person_spells
),

people as (
    select sex, arg_max(weight, (last_day, weight)) as weight from spells where weight > 0 group by sex, member_id
),

limits as (
    select sex, quantile_disc(weight, [0.2, 0.4, 0.6, 0.8]) as tops from people group by sex
),

scale as (
    select pow(2, ceil(log2(max(weight))) - 36) as unit from spells where weight > 0
),

years as (
    select
        sex,
        status,
        if(weight > 0, 1 + len(list_filter(coalesce(tops, []), lambda top: top < weight)), 0) as fifth,
        coalesce(round(weight / unit), 0)::bigint as units,
        birth_date,
        first_day,
        last_day,
        died,
        unnest(generate_series(year(first_day), year(last_day))) as year
    from spells
    left join limits using (sex)
    cross join scale
),

halves as (
    select
        *,
        year - year(birth_date) - is_young::integer as age,
        make_date(year, month(birth_date), 1) + day(birth_date)::integer - 1 as birthday,
        greatest(first_day, if(is_young, make_date(year, 1, 1), birthday)) as opens,
        least(last_day, if(is_young, birthday - 1, make_date(year, 12, 31))) as closes,
        closes - opens + 1 as days,
        died and closes = last_day as dies
    from years
    cross join (values (true), (false)) as sides (is_young)
),

sums as (
    select
        sex,
        status,
        fifth,
        year,
        age,
        sum(days) as days,
        sum(units * days) as unit_days,
        sum(units::hugeint * (units * days)) as squared_days,
        count(*) filter (dies) as deaths,
        sum(if(dies, units, 0)) as unit_deaths
    from halves
    where days > 0
    group by sex, status, fifth, year, age
)

select
    sex,
    status,
    fifth,
    year,
    age,
    days / (365 + is_leap(year)::integer) as exposure,
    deaths::double as deaths,
    unit * unit_days / (365 + is_leap(year)::integer) as weighted_exposure,
    unit * unit * squared_days / (365 + is_leap(year)::integer) as squared_exposure,
    unit * unit_deaths as weighted_deaths
from sums
cross join scale
order by sex, status, fifth, year, age;
