-- member_periods: one row per row of members, cut to the window. It is empty if first_day is after last_day.
create or replace view member_periods as
select
    *,
    greatest(entry_date, window_start()) as first_day,
    least(if(closed_on_eve and counts_day_after_exit(), null, left_on), death_date, window_end()) as last_day
from member_rows;

-- member_parts: one row per period and status with a day in the window.
create or replace view member_parts as
with parts as (
    select
        * replace (least(last_day, disability_date - 1) as last_day),
        'active' as segment,
        is_chosen('active', entity) as chosen
    from member_periods
    union all
    select
        * replace (greatest(first_day, disability_date) as first_day),
        'disabled' as segment,
        is_chosen('disabled', entity) as chosen
    from member_periods
    where disability_date is not null
)

select member_id, is_shared, chosen, segment, sex, birth_date, first_day, last_day, death_date
from parts
where first_day <= last_day;

-- member_spells: the parts in the chosen entities, with no day of a person twice.
create or replace view member_spells as
with shared_parts as (
    select * from member_parts where chosen and is_shared
),

spells as (
    select * from member_parts where chosen and not is_shared
    union all
    select * from counted_once('shared_parts')
)

select *, last_day is not distinct from death_date as died, false as rbns from spells;
