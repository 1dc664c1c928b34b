-- One row per row, cut to the window. It is empty if first_day is after last_day.
create or replace macro in_window(periods) as table
select
    *,
    greatest(entry_date, window_start()) as first_day,
    least(if(closed_on_eve and counts_day_after_exit(), null, left_on), death_date, window_end()) as last_day
from query_table(periods);

-- shared_parts: one row per row of histories and stretch of one status, with a day in the window and a chosen entity.
-- changes_on is the first day of the person's next status.
create or replace view shared_parts as
with stretches as (
    select
        *,
        coalesce(status_changes, if(disability_date is null, [], [disability_date])) as days,
        unnest(generate_series(0, len(days))) as changes
    from in_window('histories')
),

parts as (
    select
        * exclude (days, changes) replace (
            greatest(first_day, days[changes]) as first_day,
            least(last_day, days[changes + 1] - 1) as last_day
        ),
        if(changes % 2 = 0, 'active', 'disabled') as segment,
        days[changes + 1] as changes_on
    from stretches
)

select * from parts where first_day <= last_day and is_chosen(segment, entity);

create or replace table shared_spells as from counted_once('shared_parts');

-- member_spells: the same for every row of members, with no day of a person twice.
-- ends_in is the move, if any, for which last_day is the last day in the old state.
create or replace view member_spells as
with parts as (
    select
        * replace (least(last_day, disability_date - 1) as last_day),
        'active' as segment,
        disability_date as changes_on
    from in_window('single_rows')
    where is_chosen('active', entity)
    union all
    select * replace (greatest(first_day, disability_date) as first_day), 'disabled', null
    from in_window('single_rows')
    where (row_disability is not null or status = 'disabled') and disability_date is not null
        and is_chosen('disabled', entity)
),

spells as (
    from parts where first_day <= last_day
    union all by name
    from shared_spells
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
