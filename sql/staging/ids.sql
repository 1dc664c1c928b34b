-- One row per row of members and of deaths that has an id.
select hash(member_id) as hashed from members where member_id is not null
union all
select hash(member_id) from deaths where member_id is not null
