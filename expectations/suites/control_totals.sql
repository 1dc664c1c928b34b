-- One row per control total in balances, beside the portfolio's own figure for the group or the whole fund.
with counted as (
    select
        group_of(investment_group) as counted_group,
        count(*) as coverages,
        coalesce(sum(benefit), 0) as benefit_sum,
        coalesce(sum(premium), 0) as premium_sum
    from portfolio
    group by grouping sets ((counted_group), ())
),

compared as (
    select
        balances.*,
        case item when 'coverages' then coverages when 'benefit_sum' then benefit_sum else premium_sum end as ours,
        -- Rounding each row to whole kroner errs by at most half a krone a row, and mostly cancels.
        if(item = 'coverages', 0, 0.5 + least(0.5 * coverages, 1.5 * sqrt(coverages))) as rounding
    from balances
    inner join counted on balances.investment_group is not distinct from counted.counted_group
    where item in ('coverages', 'benefit_sum', 'premium_sum')
)

select *, format('{} {:,.0f} / {:,.0f}', item, amount, ours).replace(',', ' ') as detail
from compared
