-- portfolio_rows: one row per row of portfolio, each in an investment group.
create or replace view portfolio_rows as
select * replace (coalesce(investment_group, 'default') as investment_group) from portfolio;

-- coverages: the same rows, with those of a member and group together, and numbered in that order.
create or replace view coverages as
select row_number() over () as coverage, *
from (select * from portfolio_rows order by member_id, investment_group, _file, _line);
