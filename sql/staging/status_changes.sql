-- status_changes: one row per person in shared_rows who has a status by period and is ever disabled.
-- `days` are the first days of each new status: a disablement, then a recovery, and so on by turns.
create or replace table status_changes as
with periods as materialized (
    select member_id, entry_date, exit_date, disability_date, status, _file, _line
    from shared_rows
    where member_id in (
        select member_id
        from shared_rows
        group by member_id
        having bool_or(status in ('active', 'disabled')) and bool_or(status = 'disabled' or disability_date is not null)
    )
),

-- When a period ends inside a longer one, the latest begun of those that go on takes over.
resumed as (
    select
        ended.member_id,
        ended.exit_date + 1 as day,
        ended.status as ended_status,
        arg_max({'status': lasting.status}, (lasting.entry_date, lasting._file, lasting._line)).status as status
    from periods as ended
    inner join periods as lasting
        on ended.member_id = lasting.member_id
        and ended.exit_date + 1 between lasting.entry_date and coalesce(lasting.exit_date, 'infinity')
    group by all
),

-- Of several events on one day, the highest rank holds.
events as (
    select member_id, day, status = 'disabled' as disabled, disabled::integer as rank
    from resumed
    where status in ('active', 'disabled') and ended_status in ('active', 'disabled') and status <> ended_status
    union all
    select member_id, entry_date, false, 2 from periods where status = 'active'
    union all
    select member_id, disabled_from(status, entry_date, exit_date, disability_date), true, 3
    from periods
    where status = 'disabled'
    union all
    select member_id, disability_date, true, 3 from periods where disability_date is not null
),

daily as (
    select member_id, day, arg_max(disabled, rank) as disabled from events where day is not null group by all
),

changes as (
    select member_id, day
    from daily
    qualify disabled <> lag(disabled, 1, false) over (partition by member_id order by day)
)

select member_id, list_sort(list(day)) as days from changes group by member_id;
