-- One row per investment group: the change in its npv by the table reserve_changes, beside the sum of its movement.
with moved as (
    select investment_group, sum(npv) as summed, sum(abs(npv)) as gross from result_movement group by investment_group
),

changed as (
    select investment_group, sum(npv) as npv from result_reserve_changes group by investment_group
)

select investment_group, npv, summed, gross
from changed
full join moved using (investment_group)
