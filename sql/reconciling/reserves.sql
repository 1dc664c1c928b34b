-- reconciled: one row per coverage, with our first-order reserve beside the administration system's figures.
-- A market-rate coverage has no first-order reserve, and is left out.
create or replace table reconciled as
select
    _file,
    _line,
    member_id,
    coverage_id,
    product::varchar as product,
    technical_basis::varchar as technical_basis,
    state::varchar as state,
    benefit,
    premium,
    retrospective_reserve::decimal(38, 6) as retrospective_reserve,
    reported_reserve::decimal(38, 6) as reported_reserve,
    first_order.reserve::decimal(38, 6) as first_order_reserve
from coverages
inner join first_order using (coverage)
where not list_contains(getvariable('groups_at_market_rate')::varchar[], investment_group::varchar);

-- One row per reserve that the portfolio gives, beside ours for the same coverages.
create or replace view reserve_totals as
with given as (
    select 'reported_reserve' as item, reported_reserve as books, first_order_reserve from reconciled
    union all
    select 'retrospective_reserve', retrospective_reserve, first_order_reserve from reconciled
)

select
    item,
    sum(first_order_reserve)::double as ours,
    sum(books)::double as books,
    sum(abs(first_order_reserve))::double as gross,
    count(*) as coverages
from given
where books is not null
group by item
order by item;

-- One row per product, technical basis and state. Both reserves are those of the coverages that report one.
create or replace view reconciliation as
select
    product,
    technical_basis,
    state,
    count(reported_reserve) as coverages,
    count(*) - count(reported_reserve) as unreported,
    coalesce(sum(reported_reserve), 0)::double as reported_reserve,
    coalesce(sum(first_order_reserve) filter (reported_reserve is not null), 0)::double as first_order_reserve,
    coalesce(sum(first_order_reserve - reported_reserve), 0)::double as difference
from reconciled
group by product, technical_basis, state
order by product, technical_basis, state;

-- The coverages whose two reserves are furthest apart, of those that are beyond the tolerance and rounding.
create or replace view worst_coverages as
select
    * exclude (retrospective_reserve, reported_reserve, first_order_reserve),
    round(reported_reserve, 2)::double as reported_reserve,
    round(first_order_reserve, 2)::double as first_order_reserve,
    round(first_order_reserve - reported_reserve, 2)::double as difference
from reconciled
where abs(first_order_reserve - reported_reserve) > greatest(getvariable('tolerance') * abs(reported_reserve), 1)
order by abs(difference) desc, _file, _line
limit 1000;
