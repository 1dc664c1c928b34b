-- member_periods: one row per row of members, cut to the window. It is empty if first_day is after last_day.
create or replace view member_periods as
select
    *,
    greatest(entry_date, window_start()) as first_day,
    least(if(closed_on_eve and counts_day_after_exit(), null, left_on), death_date, window_end()) as last_day
from member_rows;

-- member_parts: one row per period and stretch of one status, with a day in the window.
-- changes_on is the first day of the person's next status.
create or replace view member_parts as
with recovered as (
    select *, unnest(generate_series(0, len(status_changes))) as changes
    from member_periods
    where is_shared and status_changes is not null
),

parts as (
    select
        * replace (least(last_day, disability_date - 1) as last_day),
        'active' as segment,
        is_chosen('active', entity) as chosen,
        disability_date as changes_on
    from member_periods
    where status_changes is null
    union all
    select
        * replace (greatest(first_day, disability_date) as first_day),
        'disabled' as segment,
        is_chosen('disabled', entity) as chosen,
        null as changes_on
    from member_periods
    where disability_date is not null and status_changes is null
    union all
    select
        * exclude (changes) replace (
            greatest(first_day, status_changes[changes]) as first_day,
            least(last_day, status_changes[changes + 1] - 1) as last_day
        ),
        if(changes % 2 = 0, 'active', 'disabled') as segment,
        is_chosen(segment, entity) as chosen,
        status_changes[changes + 1] as changes_on
    from recovered
)

select * from parts where first_day <= last_day;

-- member_spells: the parts in the chosen entities, with no day of a person twice.
-- ends_in is the move, if any, for which last_day is the last day in the old state.
create or replace view member_spells as
with shared_parts as (
    select * from member_parts where chosen and is_shared
),

spells as (
    select * from member_parts where chosen and not is_shared
    union all
    select * from counted_once('shared_parts')
)

select
    *,
    last_day is not distinct from death_date as died,
    false as rbns,
    case
        when died then 'death'
        when last_day + 1 = changes_on then if(segment = 'active', 'disablement', 'recovery')
        when last_day = exit_date and exit_reason in ('surrender', 'other') then exit_reason
    end as ends_in
from spells;
