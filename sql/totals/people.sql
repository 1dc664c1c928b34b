-- One row: the people in members, and how many of them have been disabled.
select
    count(*) filter (is_first) as people,
    count(*) filter (is_first and sex = 'female') as women,
    count(*) as periods,
    count(distinct member_id) filter (disability_date is not null or status = 'disabled') as disabled
from member_rows
