-- One row per row of portfolio, with a hash that it shares with any row that it may repeat.
select
    *,
    if(
        coverage_id is null,
        hash(member_id, product, benefit, investment_group),
        hash(member_id, product, coverage_id)
    ) as hashed
from portfolio
where member_id is not null and product is not null and benefit is not null
