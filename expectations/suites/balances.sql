-- One row per row of balances, with the portfolio's investment groups and the one that the amount belongs to.
with held as (
    select list(distinct group_of(investment_group)) as groups from portfolio
),

owned as (
    select
        *,
        coalesce(
            investment_group,
            if(len(groups) = 1 and item in ('collective_bonus_potential', 'claims_provision'), groups[1], null)
        ) as owner
    from balances
    cross join held
)

select
    *,
    count(*) over (partition by item, owner) as copies,
    count(investment_group) over (partition by item) as with_group
from owned
