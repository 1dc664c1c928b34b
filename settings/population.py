"""`population`: the window of years from which improvements are rebuilt."""

from levetid.settings.base import Count, Section, Year


class Population(Section):
    years: Count = 20
    last_year: Year | None = None
