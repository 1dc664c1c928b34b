-- One row per run of whole terms that the curve lacks, from 1 to its last.
with terms as (
    select distinct term::integer as term from curve where term between 1 and 1000 and term = round(term)
),

steps as (
    select lag(term, 1, 0) over (order by term) + 1 as gap_from, term - 1 as gap_to from terms
)

select span(gap_from, gap_to) as detail from steps where gap_from <= gap_to
union all
select 'from 1' where not exists (from terms)
