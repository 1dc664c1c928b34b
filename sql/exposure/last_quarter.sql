-- One row per age with exposure, in a window that has been narrowed to its last quarter.
create or replace table last_quarter as
select age, sum(days) / 365.25 as exposure, sum(deaths) as deaths from cells('member_spells') group by age;
