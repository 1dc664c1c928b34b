-- One row per paying coverage of a policy that has a premium, and a row without either a premium or a benefit.
with paying as (
    select *
    from portfolio
    where state in ('active', 'premium_free')
        and not list_contains(getvariable('groups_at_market_rate')::varchar[], group_of(investment_group))
),

uneven as (
    select member_id, policy_id
    from paying
    where benefit = 0 or coalesce(premium, 0) = 0
    group by member_id, policy_id
),

doubtful as (
    select paying.*
    from paying
    semi join uneven on paying.member_id = uneven.member_id and paying.policy_id is not distinct from uneven.policy_id
)

select
    *,
    max(premium) over (partition by member_id, policy_id) > 0 as policy_pays,
    max(benefit) over (partition by member_id, policy_id, pension_age) > 0 as policy_has_benefit
from doubtful
