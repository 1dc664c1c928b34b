-- What `where` and `sql` may call to turn a cell's text into a value. Neither guesses: a doubtful cell is an error.

-- A text that no cast accepts. DuckDB's own error() is not allowed in a window's order.
create macro failure(cell, reason) as reason || left(cell::varchar, 0);

create macro date_text(cell) as translate(regexp_replace(cell::varchar, '[ T]00:00(:00(\.0+)?)?$', ''), './', '--');

create macro as_date(cell) as case
    when cell is null then null
    when regexp_full_match(date_text(cell), '\d{4}-\d\d?-\d\d?') then date_text(cell)::date
    when regexp_full_match(date_text(cell), '(19|20|99)\d\d(0\d|1[0-2])\d\d') then strptime(date_text(cell), '%Y%m%d')::date
    when regexp_full_match(date_text(cell), '\d\d[A-Za-z]{3}\d{4}') then strptime(date_text(cell), '%d%b%Y')::date
    when not regexp_full_match(date_text(cell), '\d\d?-\d\d?-\d{4}')
        then failure(cell, 'as_date met a cell that is no date with a four-digit year')::date
    when getvariable('date_order') = 'month_first' then strptime(date_text(cell), '%m-%d-%Y')::date
    else strptime(date_text(cell), '%d-%m-%Y')::date
end;

create macro with_point(cell) as regexp_full_match(cell, '[+-]?(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d+)?');

create macro with_comma(cell) as regexp_full_match(cell, '[+-]?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?');

create macro as_number(cell) as case
    when cell is null then null
    when regexp_full_match(cell::varchar, '[+-]?\d+') then cell::double
    when with_point(cell::varchar) and coalesce(getvariable('decimal') = '.', not with_comma(cell::varchar))
        then replace(cell::varchar, ',', '')::double
    when with_comma(cell::varchar) and coalesce(getvariable('decimal') = ',', not with_point(cell::varchar))
        then translate(cell::varchar, ',.', '.')::double
    else failure(cell, 'as_number met a cell that is no number, or needs the setting decimal')::double
end;
