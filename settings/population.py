"""`population`: the window of years from which improvements are rebuilt."""

from typing import Annotated

from pydantic import Field

from levetid.settings.base import Count, Section, Year


class Population(Section):
    years: Annotated[Count, Field(ge=3)] = 20
    last_year: Year | None = None
    as_own_improvements: bool = False
