-- One row per row of curve, beside its neighbours.
select
    *,
    count(*) over (partition by term) as copies,
    lag(rate) over (order by term, _file, _line) as previous,
    max(term) over () as longest
from curve
