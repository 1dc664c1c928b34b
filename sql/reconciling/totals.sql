-- One row: the portfolio's totals. Sums of decimals do not depend on the order of the rows, as those of doubles do.
select
    count(distinct member_id)::double as members,
    count(*)::double as coverages,
    coalesce(sum(benefit::decimal(38, 6)), 0)::double as benefit_sum,
    coalesce(sum(premium::decimal(38, 6)), 0)::double as premium_sum
from counted
