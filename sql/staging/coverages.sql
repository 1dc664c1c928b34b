-- One row per row of portfolio, with those of a member and investment group together, and numbered in that order.
-- Codes are sorted as enums, which take a byte where text takes 16. Parquet stores them as text.
create or replace type sexes as enum (select distinct sex from portfolio where sex is not null order by all);

create or replace type states as enum (select distinct state from portfolio where state is not null order by all);

create or replace type statuses as enum (select distinct status from portfolio where status is not null order by all);

create or replace type products as enum (select distinct product from portfolio where product is not null order by all);

create or replace type bases as enum (
    select distinct technical_basis from portfolio where technical_basis is not null order by all
);

create or replace type group_names as enum (select distinct group_of(investment_group) from portfolio order by all);

create or replace view coverages as
with coded as (
    select * replace (
        sex::sexes as sex,
        state::states as state,
        status::statuses as status,
        product::products as product,
        technical_basis::bases as technical_basis,
        group_of(investment_group)::group_names as investment_group
    )
    from portfolio
)

select row_number() over () as coverage, *
from (select * from coded order by member_id, investment_group, _file, _line);
