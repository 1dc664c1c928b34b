-- One row per period of membership that is open on the valuation date, for a living member with no coverage.
with living as (
    select *
    from member_rows
    where entry_date <= getvariable('valuation_date')::date
        and coalesce(left_on > getvariable('valuation_date')::date, true)
        and coalesce(death_date > getvariable('valuation_date')::date, true)
        and is_own(entity)
)

select *
from living
anti join portfolio using (member_id)
