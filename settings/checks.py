"""`checks`: how strict the gate is, and the fund's own suites of expectations."""

from pydantic import Field

from levetid.settings.base import Amount, Section, Text


class Checks(Section):
    largest_change: Amount = 0.1
    suites: dict[str, Text] = Field(default_factory=dict)
