-- One row, with a column for each item of the data basis of the register.
with known as (
    select member_id, members_death from histories where is_first
)

select
    (select count(*) from deaths) as rows,
    (select count(*) from deaths) - count(*) as rows_repeated,
    count(*) filter (known.member_id is null) as rows_unknown_person,
    count(*) filter (members_death = death_date) as rows_same_date,
    count(*) filter (members_death <> death_date) as rows_other_date,
    count(*) filter (known.member_id is not null and members_death is null) as rows_only_in_register
from register
left join known on register.member_id = known.member_id;
