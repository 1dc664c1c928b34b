-- Macros that several scripts use, most for the window and its rules. A variable that is not set is null.
create macro window_start() as getvariable('first_day')::date;

create macro window_end() as getvariable('last_day')::date;

create macro counts_day_after_exit() as getvariable('death_after_exit')::varchar is not distinct from 'count';

create macro entities_of(status) as
    case when status = 'disabled' then getvariable('disabled_entities')::varchar[]
        else getvariable('active_entities')::varchar[] end;

create macro is_chosen(status, entity) as
    entities_of(status) is null or coalesce(list_contains(entities_of(status), entity), false);

-- The fund itself is the entities that its healthy come from. Others only lend it their disabled.
create macro is_own(entity) as is_chosen('active', entity);

-- A made-up mortality, well below any real one. It weighs ages when deaths are checked, and enters no result.
create macro yardstick(age) as pow(10, 0.045 * least(age, 100) - 5.3);

create macro span(low, high) as if(low = high, low::varchar, low || '-' || high);

create macro is_leap(year) as year % 4 = 0 and (year % 100 <> 0 or year % 400 = 0);

-- When a row says that its person became disabled. A disabled period begins so, unless it has the date within it.
create macro disabled_from(status, entry_date, exit_date, disability_date) as
    case
        when status = 'disabled'
            then if(disability_date <= coalesce(exit_date, 'infinity'), greatest(disability_date, entry_date), entry_date)
        when status = 'active' and disability_date < entry_date then null
        else disability_date
    end;

-- A person's status on a day, from the columns of member_rows.
create macro disabled_on(day, disability_date, status_changes) as
    case
        when status_changes is null then coalesce(disability_date <= day, false)
        else len(list_filter(status_changes, lambda change: change <= day)) % 2 = 1
    end;

-- How many of the `days` up to last_day are on or after `day`.
create macro days_from(day, last_day, days) as least(greatest(coalesce(last_day - day + 1, 0), 0), days);

create macro group_of(investment_group) as coalesce(investment_group, 'default');
