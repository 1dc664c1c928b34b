-- One row: the schemes and the people in covers.
select
    count(distinct scheme_id) as schemes,
    count(distinct (scheme_id, member_id)) as people,
    count(distinct (scheme_id, member_id)) filter (death_date is not null) as deaths,
    avg(sum_insured) as mean_sum
from covers
