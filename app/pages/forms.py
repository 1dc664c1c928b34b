"""What was typed in a form, read as a Dane or anyone else would write it."""

import datetime
import re
from collections.abc import Collection, Mapping
from decimal import Decimal

from levetid.reports.language import Language

_NUMBER = re.compile(r"[+-]?(\d{1,9}([.,]\d{0,12})?|[.,]\d{1,12})", re.ASCII)
_DATE_FORMS = ("%Y-%m-%d", "%d-%m-%Y", "%d.%m.%Y")
_YEARS = range(1900, 2201)


class Form:
    """Each reader gives None for a field that is empty or wrong, and puts a wrong one's message in `errors`."""

    def __init__(self, typed: Mapping[str, str], say: Language) -> None:
        self.typed, self._say = dict(typed), say
        self.errors: dict[str, str] = {}

    def __getitem__(self, name: str) -> str:
        return self.typed.get(name, "")

    def suggest(self, **values: object) -> None:
        self.typed = {name: str(value) for name, value in values.items() if value is not None} | self.typed

    def refuse(self, name: str, why: str, **values: object) -> None:
        self.errors.setdefault(name, self._say(f"page.wrong.{why}", **values))

    def text(self, name: str, *, required: bool = False) -> str:
        if required and not self[name]:
            self.refuse(name, "empty")
        return " ".join(self[name].split())

    def choice(self, name: str, among: Collection[str]) -> str | None:
        if self[name] in among:
            return self[name]
        self.refuse(name, "choice")
        return None

    def number(self, name: str, low: float, high: float) -> Decimal | None:
        """No field takes a thousand, so a comma is always a decimal mark."""
        if not (text := self[name].replace("−", "-")):
            return None
        if _NUMBER.fullmatch(text) and low <= float(value := Decimal(text.replace(",", "."))) <= high:
            return value
        self.refuse(name, "number", low=self._say.short(low), high=self._say.short(high))
        return None

    def year(self, name: str) -> int | None:
        if re.fullmatch(r"[0-9]{4}", self[name]) and int(self[name]) in _YEARS:
            return int(self[name])
        self.refuse(name, "year")
        return None

    def date(self, name: str, *, required: bool = True, month_end: bool = False) -> datetime.date | None:
        if not self.text(name, required=required):
            return None
        for form in _DATE_FORMS:
            try:
                day = datetime.datetime.strptime(self[name], form).date()
            except ValueError:
                continue
            if day.year not in _YEARS:
                break
            if month_end and (day + datetime.timedelta(days=1)).day != 1:
                self.refuse(name, "month_end")
                return None
            return day
        self.refuse(name, "date")
        return None
