-- person_spells: member_spells, where a row that lacks a free-policy date, a pension age or a weight takes it from
-- the person's other rows: the first date, and the latest age and weight.
create or replace view person_spells as
with people as (
    select
        member_id,
        min(free_policy_date) as first_free_policy_date,
        arg_max(pension_age, (entry_date, _file, _line)) as last_pension_age,
        arg_max(weight, (entry_date, _file, _line)) as last_weight
    from histories
    group by member_id
)

select
    member_spells.* replace (
        coalesce(free_policy_date, first_free_policy_date) as free_policy_date,
        coalesce(pension_age, last_pension_age) as pension_age,
        coalesce(weight, last_weight) as weight
    )
from member_spells
left join people using (member_id);
