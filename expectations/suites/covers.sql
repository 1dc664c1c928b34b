-- One row per row of covers, beside the person's other rows in the scheme.
select
    *,
    member_id is not null and min(sex) over person <> max(sex) over person as two_sexes,
    member_id is not null and min(birth_date) over person <> max(birth_date) over person as two_birth_dates,
    member_id is not null and max(row_death) over person <> death_date as two_death_dates,
    bool_or(closed_on_eve) over person as died_after_eve,
    lead(_line) over in_order is null as is_last,
    lag(cover) over in_order is not distinct from cover as is_repeat
from (select *, (entry_date, exit_date, sum_insured, base_premium) as cover from cover_rows)
window
    in_order as (
        partition by scheme_id, member_id order by entry_date, exit_date, sum_insured, base_premium, _file, _line
    ),
    person as (in_order rows between unbounded preceding and unbounded following)
