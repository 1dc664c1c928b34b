"""Danish banking days."""

import datetime

_DAY = datetime.timedelta(days=1)
# Christmas Eve, New Year's Eve and Constitution Day, as (month, day).
_BANKS_CLOSED = ((12, 24), (12, 31), (6, 5))
_FRIDAY = 4


def days_that_serve(date: datetime.date) -> list[datetime.date]:
    """`date`, and when banks are closed on it, the days back to and including the last banking day."""
    days = [date]
    while _is_closed(days[-1]):
        days.append(days[-1] - _DAY)
    return days


def _is_closed(day: datetime.date) -> bool:
    if day.weekday() > _FRIDAY or (day.month, day.day) in _BANKS_CLOSED:
        return True
    import holidays

    public = holidays.country_holidays("DK", years=day.year, language="en_US")
    return day in public or "Ascension" in public.get(day - _DAY, "")
