-- member_rows: one row per row of members, with the person's death and first disablement in place of the row's.
-- status_changes is null unless the person has recovered. histories has those of shared_rows, and single_rows the rest.
create or replace table histories as
with people as (
    select
        member_id,
        min(death_date) as stated_death,
        coalesce(stated_death, max(exit_date) filter (exit_reason = 'death')) as members_death,
        min(disability_date) as disability_date,
        min(sex) <> max(sex) as two_sexes,
        min(birth_date) <> max(birth_date) as two_birth_dates,
        min(death_date) <> max(death_date) as two_death_dates
    from shared_rows
    group by member_id
),

dated as (
    select
        shared.* exclude (death_date, disability_date),
        people.* exclude (member_id, disability_date),
        coalesce(status_changes.days[1], people.disability_date) as disability_date,
        if(len(status_changes.days) > 1, status_changes.days, null) as status_changes,
        shared.death_date as row_death,
        shared.disability_date as row_disability,
        register.death_date as register_death,
        coalesce(register.death_date, people.members_death) as death_date,
        -- A period that ended in death still does when the register has the death later.
        case
            when people.members_death between shared.entry_date and shared.exit_date then null
            else shared.exit_date
        end as left_on
    from shared_rows as shared
    inner join people using (member_id)
    left join status_changes using (member_id)
    left join register using (member_id)
),

compared as (
    select
        *,
        row_number() over in_order = 1 as is_first,
        lead(_line) over in_order is null as is_last,
        entry_date <= max(coalesce(least(left_on, death_date), 'infinity')) over earlier as overlaps_earlier,
        lag(status) over in_order as status_before,
        bool_or(death_date between entry_date and coalesce(left_on, 'infinity')) over person as death_covered
    from dated
    window
        in_order as (partition by member_id order by entry_date, _file, _line),
        earlier as (in_order rows between unbounded preceding and 1 preceding),
        person as (in_order rows between unbounded preceding and unbounded following)
),

closed as (
    select
        *,
        coalesce(not death_covered and death_date > left_on and left_on + 1 in (death_date, members_death), false)
            as closed_on_eve
    from compared
)

select
    *,
    true as is_shared,
    closed_on_eve or member_id in (select member_id from closed where closed_on_eve) as died_after_eve
from closed;

drop table shared_rows;

create or replace view single_rows as
with single as (
    select
        * replace (
            coalesce(death_date, if(exit_reason = 'death', exit_date, null)) as death_date,
            disabled_from(status, entry_date, exit_date, disability_date) as disability_date
        ),
        death_date as row_death,
        disability_date as row_disability
    from members
    anti join shared_ids on hash(member_id) = hashed
)

select
    *,
    false as is_shared,
    true as is_first,
    true as is_last,
    row_death as stated_death,
    death_date as members_death,
    exit_date as left_on,
    death_date between entry_date and coalesce(exit_date, 'infinity') as death_covered,
    coalesce(exit_date + 1 = death_date, false) as closed_on_eve,
    closed_on_eve as died_after_eve
from single;

create or replace view member_rows as
from single_rows union all by name from histories;
