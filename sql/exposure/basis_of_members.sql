-- One row, with a column for each item of the data basis of members.
-- What is used comes from the cells and what is left out from the rows, so the identities test both.
with periods as (
    select
        member_id,
        is_shared,
        is_first,
        death_date,
        members_death,
        stated_death,
        death_covered or (died_after_eve and counts_day_after_exit()) as death_covered,
        death_date between window_start() and window_end() as death_in_window,
        greatest(last_day - first_day + 1, 0) as days,
        -- Each disablement takes away the days from then on, and each recovery gives them back.
        case
            when status_changes is null then days - days_from(disability_date, last_day, days)
            else days - list_sum(list_transform(
                status_changes, lambda day, nth: if(nth % 2 = 1, 1, -1) * days_from(day, last_day, days)
            ))::bigint
        end as active_days,
        if(is_chosen('active', entity), active_days, 0)
            + if(is_chosen('disabled', entity), days - active_days, 0) as chosen_days,
        if(disabled_on(last_day, disability_date, status_changes), 'disabled', 'active') as last_status,
        days > 0 and is_chosen(last_status, entity) as ends_chosen,
        ends_chosen and last_day is not distinct from death_date as death_chosen,
        days > 0 and is_own(entity) and last_day = window_end() and last_day is distinct from death_date as in_force
    from in_window('member_rows')
),

people as (
    select
        1 as periods,
        (days > 0)::integer as periods_in_window,
        (chosen_days > 0)::integer as periods_used,
        days,
        chosen_days,
        death_date,
        members_death,
        stated_death,
        death_covered,
        death_in_window,
        death_chosen,
        in_force
    from periods
    where not is_shared
    union all
    select
        count(*),
        count(*) filter (days > 0),
        count(*) filter (chosen_days > 0),
        sum(days)::bigint,
        sum(chosen_days)::bigint,
        min(death_date),
        min(members_death),
        min(stated_death),
        bool_or(death_covered),
        bool_or(death_in_window),
        bool_or(death_chosen),
        bool_or(in_force)
    from periods
    where is_shared
    group by member_id
),

repeated as (
    select
        coalesce((select sum(last_day - first_day + 1) from shared_parts), 0)
            - coalesce((select sum(last_day - first_day + 1) from shared_spells), 0) as days
)

select
    sum(periods) as rows,
    sum(periods_used) as rows_used,
    sum(periods - periods_in_window) as rows_outside_window,
    sum(periods_in_window - periods_used) as rows_other_entities,
    count(*) as people,
    count(*) filter (periods_used > 0) as people_used,
    count(*) filter (periods_in_window = 0) as people_outside_window,
    count(*) filter (periods_in_window > 0 and periods_used = 0) as people_other_entities,
    count(*) filter (in_force) as members_at_end,
    sum(days) as days_in_window,
    (select sum(days) from exposure_cells) as days_used,
    (select days from repeated) as days_overlapping,
    sum(days - chosen_days) as days_other_entities,
    (select sum(exposure order by sex, status, year, age) from exposure_cells) as exposure,
    count(death_date) as deaths_recorded,
    count(death_date) - count(members_death) as deaths_only_in_register,
    count(members_death) - count(stated_death) as deaths_from_exit_reason,
    (select sum(deaths) from exposure_cells) as deaths,
    count(*) filter (not death_in_window) as deaths_outside_window,
    count(*) filter (death_in_window and not death_covered) as deaths_after_exit,
    count(*) filter (death_in_window and death_covered and not death_chosen) as deaths_other_entities,
    (select count(*) from shared_spells where segment = 'disabled' and last_day + 1 = changes_on) as recoveries
from people;
