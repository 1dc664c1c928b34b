-- One row per row of portfolio whose member's rows may disagree, with each other or with the member records.
-- Hashes find the few candidates, and values decide.
with held as not materialized (
    select *, state = 'disabled' or status is not distinct from 'disabled' as is_disabled
    from portfolio
    where member_id is not null
),

records as not materialized (
    select
        member_id,
        sex as recorded_sex,
        birth_date as recorded_birth,
        disabled_on(getvariable('valuation_date')::date, disability_date, status_changes) as recorded_disabled,
        death_date <= getvariable('valuation_date')::date as recorded_dead
    from member_rows
    where is_first
    union all
    select member_id, null, null, null, death_date <= getvariable('valuation_date')::date
    from register
    anti join histories using (member_id)
),

traits as (
    select hash(member_id) as id_hash, hash(sex, birth_date, is_disabled) as traits, true as is_held from held
    union all
    select hash(member_id), if(recorded_dead, 0, hash(recorded_sex, recorded_birth, recorded_disabled)), false
    from records
),

doubtful as materialized (
    select id_hash from traits group by id_hash having min(traits) <> max(traits) and bool_or(is_held)
),

compared as (
    select
        *,
        min(sex) over member <> max(sex) over member as two_sexes,
        min(birth_date) over member <> max(birth_date) over member as two_birth_dates,
        min(is_disabled) over member <> max(is_disabled) over member as two_statuses
    from held
    where hash(member_id) in (select id_hash from doubtful)
    window member as (partition by member_id)
)

select *
from compared
left join (select * from records where hash(member_id) in (select id_hash from doubtful)) using (member_id)
