-- One row per row of deaths, beside what members says of the person.
with people as (
    select member_id, members_death from histories where is_first
),

compared as (
    select
        *,
        min(death_date) over person <> max(death_date) over person and member_id is not null as two_death_dates,
        row_number() over (partition by member_id, death_date order by _file, _line) > 1 as is_repeat
    from deaths
    window person as (partition by member_id)
)

select compared.*, people.members_death, people.member_id is not null as is_member
from compared
left join people on compared.member_id = people.member_id
