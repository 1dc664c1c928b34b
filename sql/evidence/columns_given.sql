-- One row: which of the optional columns of members hold anything.
select
    count(disability_date) > 0 as disability_date,
    count(status) > 0 as status,
    count(exit_reason) > 0 as exit_reason,
    count(free_policy_date) > 0 as free_policy_date,
    count(pension_age) > 0 as pension_age,
    count(weight) > 0 as weight
from members;
