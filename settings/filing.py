"""`filing`: what only the fund can say in its filing. None of it bears on a figure."""

import datetime
from typing import Annotated, Any

from pydantic import BeforeValidator

from levetid.settings.base import Section, Text


def _day(value: Any) -> Any:
    """A bare number would be read as seconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and value.strip().isdigit()):
        raise ValueError("give a date, such as 2026-12-31")
    return value


Day = Annotated[datetime.date, BeforeValidator(_day)]


class Signatory(Section):
    name: Text
    title: Text


class Filing(Section):
    """In a text, an empty line starts a new paragraph."""

    date: Day | None = None
    effective: Day | None = None
    legal_basis: Text | None = None
    replaces: Text | None = None
    insurance_class: Text | None = None
    legal_consequences_members: Text | None = None
    economic_consequences_members: Text | None = None
    legal_consequences_fund: Text | None = None
    assessment: Text | None = None
    opinion: Text | None = None
    realisation_grounds: Text | None = None
    signatories: tuple[Signatory, ...] = ()
