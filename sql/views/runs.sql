-- One row for each run or adoption that is withdrawn: the run's id, or adoption-NUMBER.
create macro withdrawn_names() as table
select regexp_extract(file, '([^/\\]+)\.json$', 1) as name
from glob({withdrawals});

-- One row for each published run.
create view runs as
with pruned as (
    select regexp_extract(file, '([^/\\]+)[/\\][^/\\]+$', 1) as run_id
    from glob({pruned})
)

select
    run_id,
    flow,
    created_utc,
    year,
    date,
    parent,
    what_if,
    note,
    run_by,
    tables,
    run_id in (select run_id from pruned) as pruned,
    run_id in (select name from withdrawn_names()) as withdrawn
from read_parquet({runs}, union_by_name = true, hive_partitioning = false);

-- One row for each adoption, in the order they were made.
create view adoptions as
select
    number,
    run_id,
    effective,
    adopted_by,
    adopted_utc,
    note,
    'adoption-' || number in (select name from withdrawn_names()) as withdrawn
from read_parquet({adoptions}, union_by_name = true, hive_partitioning = false);

create schema latest;

-- One row for each flow: its newest run that is neither a what-if nor withdrawn.
create view latest.runs as
select *
from main.runs
where not what_if and not withdrawn
qualify row_number() over (partition by flow order by created_utc desc) = 1;
