"""The names that the settings use, which a file may write in any letter case."""

from collections import Counter

from levetid.settings.fund import Settings
from levetid.settings.source import Source
from levetid.sources.schemas import SCHEMAS


def knowing_names(source: Source, schema: str, settings: Settings) -> Source:
    """The source, with each such name among its codes. Its own codes go first."""
    named = {
        "product": list(settings.products),
        "technical_basis": list(settings.technical_bases),
        "investment_group": list(settings.investment_groups),
        "entity": sorted({name for names in settings.analysis.entities.values() for name in names}),
        "scheme_id": list(settings.rating.overrides),
    }
    codes = dict(source.codes)
    for column in named.keys() & SCHEMAS[schema].columns.keys():
        own = codes.get(column, {})
        uses = Counter(name.strip().casefold() for name in (*named[column], *own))
        codes[column] = {name: name for name in named[column] if uses[name.strip().casefold()] == 1} | own
    return source.model_copy(update={"codes": codes})
