-- One row per product in the portfolio, and last one for all, with no product.
select
    product,
    count(distinct member_id) as people,
    count(*) as coverages,
    avg(benefit) as mean_benefit,
    sum(coalesce(premium, 0)) as premiums
from portfolio
group by rollup (product)
order by product nulls last
