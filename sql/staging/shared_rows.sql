-- Most people have one row and no entry in the register. Only the others, in shared_rows, need sorting.
-- shared_ids has the hashes of their ids. Two ids with one hash merely take the longer way.
create or replace table register as
select member_id, min(death_date) as death_date
from deaths
where member_id is not null
group by member_id;

create or replace table shared_rows as
select * from members where member_id is not null and hash(member_id) in (select hashed from shared_ids);
