"""`checks`: how strict the gate is."""

from levetid.settings.base import Amount, Section


class Checks(Section):
    largest_change: Amount = 0.1
