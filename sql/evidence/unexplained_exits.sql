-- One row: the active members who left in the window, alive and with no reason given.
select count(*) as exits
from member_spells
where is_last and segment = 'active' and status is distinct from 'retired'
    and last_day = exit_date and last_day < window_end() and ends_in is null and not closed_on_eve;
