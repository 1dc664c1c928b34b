-- A published table over all runs. The files hold no run id, so that a rerun's are identical to its parent's.
create view main.{name} as
select
    regexp_extract(filename, '([^/\\]+)[/\\]tables[/\\][^/\\]+$', 1) as run_id,
    {columns}
from read_parquet({files}, filename = true, union_by_name = true, hive_partitioning = false);

-- The same table from the newest of the latest runs that made it.
create view latest.{name} as
select
    run_id,
    {columns}
from main.{name}
where run_id = (
    select arg_max(run_id, created_utc)
    from latest.runs
    where list_contains(tables, '{name}')
);
