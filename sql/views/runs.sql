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
    run_id in (select run_id from pruned) as pruned
from read_parquet({runs}, union_by_name = true, hive_partitioning = false);

-- One row for each adoption, in the order they were made.
create view adoptions as
select
    number,
    run_id,
    effective,
    adopted_by,
    adopted_utc,
    note
from read_parquet({adoptions}, union_by_name = true, hive_partitioning = false);

create schema latest;

-- One row for each flow: its newest run that is not a what-if.
create view latest.runs as
select *
from main.runs
where not what_if
qualify row_number() over (partition by flow order by created_utc desc) = 1;
