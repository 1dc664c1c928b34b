-- One row per row of covers, with the person's death date in place of the row's.
-- An id names one person within a scheme; two schemes may number their members alike.
create or replace table cover_rows as
with dated as (
    select * replace (min(death_date) over person as death_date), death_date as row_death
    from covers
    window person as (partition by scheme_id, member_id)
)

select
    *,
    bool_or(death_date between entry_date and coalesce(exit_date, 'infinity')) over person as death_covered,
    coalesce(not death_covered and exit_date + 1 = death_date, false) as closed_on_eve
from dated
window person as (partition by scheme_id, member_id);
