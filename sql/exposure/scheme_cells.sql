-- One row per scheme, sex, year and age with exposure, from the covers of at least the minimum sum.
with periods as (
    select
        member_id,
        scheme_id as segment,
        sex,
        birth_date,
        death_date,
        _file,
        _line,
        greatest(entry_date, window_start()) as first_day,
        least(if(closed_on_eve and counts_day_after_exit(), null, exit_date), death_date, window_end()) as last_day,
        -- Of a person's claims, a settled one outweighs an open one, and that a rejected one.
        coalesce(
            arg_min(claim_status, list_position(['settled', 'rbns', 'rejected'], claim_status)) over person, 'settled'
        ) as claim
    from cover_rows
    where sum_insured >= getvariable('minimum_sum')
    window person as (partition by scheme_id, member_id)
),

parts as (
    select * from periods where first_day <= last_day
),

spells as (
    select *, last_day is not distinct from death_date and claim <> 'rejected' as died, claim = 'rbns' as rbns
    from counted_once('parts')
)

select segment as scheme_id, sex, year, age, exposure, deaths, rbns
from cells('spells')
order by scheme_id, sex, year, age;
