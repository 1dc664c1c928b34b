-- One row per basis and investment group: its npv beside the sum of the parts that it is made of.
with sums as (
    select basis, investment_group, sum(amount) as summed, sum(abs(amount)) as gross
    from parts
    group by basis, investment_group
)

select basis, investment_group, npv, summed, gross
from result_reserves
full join sums using (basis, investment_group)
