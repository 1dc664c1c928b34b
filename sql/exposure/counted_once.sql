-- One row per spell that adds a day: each begins after the days that its person already has in the segment.
create macro counted_once(spells) as table
with trimmed as (
    select * replace (greatest(first_day, max(last_day) over earlier + 1) as first_day)
    from query_table(spells)
    window earlier as (
        partition by member_id, segment order by first_day, last_day, _file, _line
        rows between unbounded preceding and 1 preceding
    )
)

select * from trimmed where first_day <= last_day;
