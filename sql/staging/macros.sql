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

create macro group_of(investment_group) as coalesce(investment_group, 'default');
