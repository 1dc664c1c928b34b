-- One row per scheme, with the premium and lives that its factor will apply to.
with remaining as (
    select distinct scheme_id, member_id, entry_date, exit_date, sum_insured, base_premium
    from cover_rows
    where coalesce(exit_date >= window_end(), true) and coalesce(death_date > window_end(), true)
),

-- A person's covers on one day only, or a renewal would be added to the cover that it replaces.
current as (
    select *
    from remaining
    qualify entry_date <= greatest(window_end(), min(entry_date) over (partition by scheme_id, member_id))
),

totals as (
    select scheme_id, sum(base_premium order by base_premium) as base_premium, count(distinct member_id) as lives
    from current
    group by scheme_id
)

select scheme_id, coalesce(base_premium, 0) as base_premium, coalesce(lives, 0)::double as lives
from (select distinct scheme_id from cover_rows)
left join totals using (scheme_id)
order by scheme_id;
