-- at_risk: one row per spell and transition that it is open to, cut at the pension age. `segment` names the
-- transition, and `died` says that it happened at the end of last_day, so that the macro `cells` can count it.
create or replace view at_risk as
with working as (
    select
        segment,
        sex,
        birth_date,
        first_day,
        last_day as spell_end,
        ends_in,
        free_policy_date - 1 as last_paying_day,
        -- Counted from the first of the month, a birthday on 29 February falls on 1 March in other years.
        (
            date_trunc('month', birth_date)
            + to_months(round(12 * coalesce(pension_age, getvariable('pension_age')))::integer)
        )::date + day(birth_date)::integer - 2 as last_working_day
    from person_spells
    where status is distinct from 'retired'
),

opened as (
    select
        *,
        unnest(if(segment = 'active', getvariable('from_active'), getvariable('from_disabled'))::varchar[]) as transition
    from working
    where first_day <= last_working_day
),

cut as (
    select
        *,
        least(spell_end, last_working_day, if(transition = 'free_policy', last_paying_day, null)) as last_day
    from opened
)

select
    transition as segment,
    sex,
    birth_date,
    first_day,
    last_day,
    coalesce(
        case
            -- A free policy that starts at the pension age is a retirement, and one that starts as the spell
            -- ends in another move is that move.
            when transition = 'free_policy' then
                last_day = last_paying_day and last_day < last_working_day
                and (last_day < spell_end or coalesce(ends_in, 'other') = 'other')
            else last_day = spell_end and ends_in = transition
        end,
        false
    ) as died,
    false as rbns
from cut
where first_day <= last_day;
