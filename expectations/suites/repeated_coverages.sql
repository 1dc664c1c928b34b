-- One row per row of portfolio that may repeat another. Hashes find the few candidates, and values decide.
select
    *,
    count(*) over (partition by member_id, product, coverage_id) as namesakes,
    count(*) over (
        partition by
            member_id, coverage_id, sex, birth_date, state, status, product, technical_basis, investment_group,
            benefit, premium, pension_age, expiry_age, term, retrospective_reserve, may_surrender,
            policy_id, second_sex, second_birth_date
    ) as copies
from keyed_coverages
semi join repeated_keys using (hashed)
