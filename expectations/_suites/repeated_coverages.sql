-- One row per row of portfolio that may repeat another. Hashes find the few candidates, and values decide.
with keyed as not materialized (
    select
        *,
        if(
            coverage_id is null,
            hash(member_id, product, benefit, premium, expiry_age, investment_group),
            hash(member_id, product, coverage_id)
        ) as key_hash
    from portfolio
    where member_id is not null and product is not null and benefit is not null
),

repeated as (
    select key_hash from keyed group by key_hash having count(*) > 1
)

select
    *,
    count(*) over (partition by member_id, product, coverage_id) as namesakes,
    count(*) over (
        partition by
            member_id, coverage_id, sex, birth_date, state, status, product, technical_basis, investment_group,
            benefit, premium, pension_age, expiry_age, term, retrospective_reserve, may_surrender
    ) as copies
from keyed
semi join repeated using (key_hash)
