-- One row per person who is dead by the closing date, in the member records or the register.
with recorded as (
    select member_id, death_date from member_rows
    union all
    select member_id, death_date from register
)

select member_id, min(death_date) > getvariable('opening_date')::date as died_since
from recorded
where death_date <= getvariable('closing_date')::date
group by member_id
