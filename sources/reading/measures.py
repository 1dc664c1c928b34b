"""The unit of an amount or a duration: what a header, a title or a note says of it, against the setting `scale`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product

from levetid.findings.text import Text, joined
from levetid.settings.source import Source
from levetid.sources.reading import captions
from levetid.sources.reading.faults import Problem
from levetid.sources.reading.numbers import AMOUNTS
from levetid.sources.reading.units import says_per_cent
from levetid.sources.reading.vocabulary import spaced

# Amounts a year. The other amounts are balances and sums.
FLOWS = ("benefit", "premium", "base_premium")
DURATIONS = ("term", "pension_age", "expiry_age", "exposure")

CURRENCIES = "eur|euro|euros|usd|dollars?|gbp|sek|nok|chf|isk|jpy|cad|aud|pln|czk|svenske kroner|norske kroner"

# Times a year, each with its noun and its adjective.
PERIODS = {
    12: ("maa?ned(?:er)?|mdr?|mnd|months?|mths?", "maa?nedlig[et]?|maa?nedsvis|md[lr]|monthly|maa?neds|pm"),
    4: ("kvartal(?:er)?|kvt|quarters?|qtr", "kvartalsvis[et]?|kvartaa?rlig[et]?|quarterly|kvartals"),
    2: ("halvaa?r|half ?year", "halvaa?rlig[et]?|half ?yearly|semi ?annual(?:ly)?|halvaa?rs"),
    52: ("uger?|weeks?", "ugentlig[et]?|weekly"),
    1: ("aar|ar|years?|annum", "(?:hel)?aa?rlig[et]?|yearly|annual(?:ly|i[sz]ed)?|aa?rs|pa"),
}
_PER = {12: ("month", "måned"), 4: ("quarter", "kvartal"), 2: ("half-year", "halvår"), 52: ("week", "uge")}
_PARTS_OF_YEAR = {
    12: ("months", "måneder"),
    4: ("quarters", "kvartaler"),
    52: ("weeks", "uger"),
    365.25: ("days", "dage"),
}
_DAYS = "dage|days"
_OERE = "oerer?|ore|cents?"
_SIZES = (
    rf"{_OERE}|(?:t|tus|mio|mia)(?:kr|dkk)?|[km]?dkk"
    r"|1000(?:kr|dkk)?|tusinde?r?|thousands|million(?:er|s)|kr|kroner"
)
_ADJECTIVES = "|".join(adjective for _, adjective in PERIODS.values())
_ANY_UNIT = "|".join((_ADJECTIVES, *(noun for noun, _ in PERIODS.values()), _DAYS, _SIZES, CURRENCIES))
_ONLY_UNITS = re.compile(rf"(?:(?:pr|per|i|in|om|a|antal)?(?:{_ANY_UNIT}|beloeb|amount))*")
_LEADING = re.compile(_ADJECTIVES)

_SUBJECTS = {
    r"\w*ydelse\w*|\w*pension(?:en|er|erne|s)?|\w*udbetaling(?:en|er|erne)?|benefits?|annuit\w+|payments?": (
        "benefit",
    ),
    r"\w*praemie\w*|\w*bidrag\w*|indbetaling\w*|premiums?|contributions?": ("premium", "base_premium"),
    r"depot\w*|\w*reserve\w*|\w*hensaettelse\w*": ("retrospective_reserve", "reported_reserve", "amount"),
    r"\w*loebetid\w*|varighed\w*|\w*periode[nr]?(?:ne)?|terms?|durations?": ("term",),
    r"\w*ald(?:er|eren|re)|ages?": ("pension_age", "expiry_age"),
    r"eksponering\w*|risikotid\w*|exposures?": ("exposure",),
}
_ALL_AMOUNTS = r"\w*beloeb\w*|tal|tallene|vaerdier|amounts?|figures|values"
_MONEY = "|".join((_ALL_AMOUNTS, *list(_SUBJECTS)[:2]))
_LINKS = "er|are|is|angivet|angives|opgjort|vist|stated|shown|given|expressed|paid|udbetales|som|as|paa|on|a|og|and"
_IN_CURRENCY = re.compile(
    rf"(?i)(?:\b(?:i|in|valuta|currency|beløb|amounts)\b[\s:=]*|\()(?:(?:{CURRENCIES})\b|[€$£])(?! ?\d)"
)
_PER_WORD = "(?:pr|per|om|a|kr|dkk|hver|each|periode?) (?:calendar |kalender)?"
_OF_DELIVERY = re.compile(r"udtraek|opdater|lever|koer|rapport|opgoer|antal|extract|updat|deliver|report|\brun\b")


@dataclass(frozen=True)
class Unit:
    """`factor` takes a figure to kroner, a year or years. It is None where the file cannot tell it."""

    aspect: str
    factor: float | None
    name: Text


def period(times: int) -> Unit:
    english, danish = _PER.get(times, ("year", "år"))
    return Unit("period", times, Text(f"per {english}", f"pr. {danish}"))


OERE = Unit("size", 0.01, Text("in øre", "i øre"))
TOO_LONG_FOR_YEARS = Unit(
    "duration", 1 / 12, Text("in months, going by its size", "i måneder, at dømme efter størrelsen")
)
FOREIGN = Unit("currency", None, Text("in another currency than kroner", "i en anden valuta end kroner"))
_SHARE = Unit("share", None, Text("in per cent", "i procent"))


def split_header(header: str, known: Mapping[str, str]) -> tuple[str, str] | None:
    """The column and the rest of a header such as "Månedsydelse" or "benefit_eur", if the rest is only units."""
    whole = "".join(spaced(header).split())
    starts = [0, *(end for end in range(2, len(whole)) if _LEADING.fullmatch(whole[:end]))]
    for start, end in product(starts, range(len(whole), 0, -1)):
        column = known.get(whole[start:end])
        if column in (*AMOUNTS, *DURATIONS) and _ONLY_UNITS.fullmatch(whole[end:]):
            units = re.findall(rf"(?:{_ANY_UNIT})(?={_ONLY_UNITS.pattern}$)", whole[end:])
            return column, " ".join([whole[:start], *units])
    return None


def size_in(text: str) -> Unit | None:
    if re.search(
        rf"\b(?:{_OERE})\b", re.sub(r"\b(?:kr|kroner) (?:og|and) \w+|per cent|\b(?:uden|without) \w+", "", spaced(text))
    ):
        return OERE
    if re.search(r"\b(?:i|in) (?:hele )?hundred(?:er|e|s)\b", spaced(text)):
        return Unit("size", 100, Text("in hundreds", "i hundreder"))
    if not captions.says_scaled([text.replace("_", " ")]):
        return None
    factor = 1e9 if re.search(r"(?i)\bmia", text) else 1e6 if re.search(r"(?i)mio|mil|\bm ?dkk|dkk ?m\b", text) else 1e3
    return Unit("size", factor, Text("in thousands or millions", "i tusinder eller millioner"))


def in_header(header: str, column: str, known: Mapping[str, str]) -> list[Unit]:
    rest = (split_header(header, known) or ("", ""))[1]
    said = f"{spaced(header)} {rest}"
    if column in DURATIONS:
        return _duration(said, r"\b")
    found = [size_in(header) or size_in(rest)]
    if column in FLOWS:
        stated = (
            times
            for times, (noun, adjective) in PERIODS.items()
            if re.search(rf"\b(?:{noun}|{adjective})\b|\b(?:{adjective})(?:{_MONEY})", said)
        )
        found += [period(times) for times in stated][:1]
    found += [FOREIGN] * bool(re.search(rf"\b(?:{CURRENCIES})\b", said) or re.search("[€$£]", header))
    return [*filter(None, found), *[_SHARE] * says_per_cent([header])]


def in_titles(titles: Iterable[str], column: str) -> list[Unit]:
    """A clause speaks of the columns that it names, or with none of all amounts."""
    found: list[Unit | None] = []
    for clause in (clause for title in titles for clause in _clauses(title)):
        said = spaced(clause)
        subjects = {
            name
            for words, names in _SUBJECTS.items()
            if re.search(rf"\b(?:{words})\b", _after_name(said))
            for name in names
        }
        if column in DURATIONS:
            found += _duration(said, r"\b(?:i|in|antal) (?:hele )?") if column in subjects else []
            continue
        if (
            subjects & set(AMOUNTS)
            and column not in subjects
            and not re.search(rf"\b(?:alle|all|{_ALL_AMOUNTS[3:]})\b", said)
        ):
            continue
        found.append(size_in(clause))
        if _IN_CURRENCY.search(clause):
            found.append(FOREIGN)
        if column in FLOWS:
            found += [period(times) for times in PERIODS if _says_period(said, times)][:1]
    return list(filter(None, found))


def _after_name(said: str) -> str:
    """Without the word "pension" where it is more likely part of the fund's name than the amount meant."""
    return said if re.search(r"\bpension\w* (?:er|pr|per|i|in|is|are)\b", said) else re.sub(r"\bpensions?\b", "", said)


def _clauses(title: str) -> list[str]:
    """ "Ydelser pr. måned og præmier pr. år" is two, and "Ydelser og præmier pr. måned" one."""
    clauses = []
    for part in re.split(r"[;,](?!\d)|\.\s+(?=[A-ZÆØÅ][a-zæøå])", title):
        halves = re.split(r"\b(?:og|and|men|but)\b(?! øre)", part)
        has_units = all(re.search(rf"\b(?:{_ANY_UNIT})\b", spaced(half)) for half in halves)
        clauses += halves if has_units else [part]
    return clauses


def _says_period(said: str, times: int) -> bool:
    noun, adjective = PERIODS[times]
    is_of_money = re.search(rf"\b(?:{_MONEY}|kr|kroner|dkk)\b", said)
    if re.search(
        rf"\b{_PER_WORD}(?:{noun})(?:en|et)?\b(?! (?:\d|ultimo|end))",
        said,
    ):
        return bool(is_of_money or not _OF_DELIVERY.search(said))
    before = rf"\b(?:{adjective}) ?(?:{_MONEY}|basis)\b(?! (?:report|extract|statement))"
    return bool(
        re.search(
            rf"{before}|\b(?:{_MONEY})(?: (?:{_LINKS}|i kr|in dkk))* (?:{adjective})\b(?! ?(?:udtraek|extract|report))",
            said,
        )
    )


def _duration(said: str, lead: str) -> list[Unit]:
    nouns = {times: PERIODS[int(times)][0] if times in PERIODS else _DAYS for times in _PARTS_OF_YEAR}
    return [part_of_year(times) for times, noun in nouns.items() if re.search(rf"{lead}(?:{noun})\b", said)][:1]


def part_of_year(times: float) -> Unit:
    english, danish = _PARTS_OF_YEAR[times]
    return Unit("duration", 1 / times, Text(f"in {english}", f"i {danish}"))


def settled(*said: Iterable[Unit]) -> list[Unit]:
    """One unit for each aspect, from the first that speaks of it, without those that change nothing."""
    first: dict[str, Unit] = {}
    for unit in (unit for units in said for unit in units):
        first.setdefault(unit.aspect, unit)
    return [unit for unit in first.values() if unit.factor != 1]


def factor_of(units: Iterable[Unit]) -> float | None:
    factors = [unit.factor for unit in units]
    return None if None in factors else math.prod(filter(None, factors))


def as_setting(factor: float) -> str:
    """A twelfth has no decimal form."""
    return f"{factor:.10g}" if round(factor, 6) == round(factor, 12) else f'"1/{1 / factor:.6g}"'


def verdicts(units: Mapping[str, list[Unit]], source: Source) -> list[Problem]:
    """For the columns that the file gives in other units than levetid's. A scale is the user's answer."""
    if source.in_kroner:
        units = {name: [unit for unit in own if unit.aspect not in ("size", "currency")] for name, own in units.items()}
    units = {name: own for name, own in units.items() if own}
    problems = []
    if unscaled := {name: own for name, own in units.items() if name not in source.scale}:
        problems.append(_unscaled(unscaled))
    for name in sorted(units.keys() & source.scale.keys()):
        factor, stated = factor_of(units[name]), source.scale[name]
        # With a currency the factor is unknown, but it cannot be that of the other units alone.
        fits = math.isclose(factor_of(unit for unit in units[name] if unit.factor) or 1, stated, rel_tol=0.01)
        if stated != 1 and fits != bool(factor):
            problem = Text(
                "The file gives {name} {units}, but {key} is {stated}.",
                "Filen angiver {name} {units}, men {key} er {stated}.",
            ).format(name=name, units=_names(units[name]), key=f"{{source}}.scale.{name}", stated=as_setting(stated))
            problems.append(
                Problem("other_scale", problem, Text("Check the factor.", "Kontrollér faktoren."), "warning")
            )
    return problems


def _names(units: list[Unit]) -> Text:
    return joined((unit.name for unit in units), " ")


def _unscaled(units: Mapping[str, list[Unit]]) -> Problem:
    problem = Text(
        "The file gives {said}, but levetid reads kroner, amounts a year, and years.",
        "Filen angiver {said}, men levetid læser kroner, årlige beløb og år.",
    ).format(
        said=joined(
            Text("{name} {units}", "{name} {units}").format(name=name, units=_names(own)) for name, own in units.items()
        )
    )
    aspects = {unit.aspect for own in units.values() for unit in own}
    if "share" in aspects:
        remedy = Text(
            "A share of salary is no amount. Work the kroner out in {source}.sql, or export them.",
            "En andel af lønnen er ikke et beløb. Beregn kronerne i {source}.sql, eller eksportér dem.",
        )
        return Problem("scaled_amounts", problem, remedy)
    lines = []
    for name, own in units.items():
        known = factor_of(unit for unit in own if unit.factor) or 1
        rate = "RATE" if known == 1 else f"{as_setting(known)} × RATE"
        lines.append(f"{{source}}.scale.{name} = {as_setting(known) if factor_of(own) else rate}")
    remedy = Text("Set {lines}.", "Sæt {lines}.").format(lines=joined(lines))
    if "currency" in aspects:
        remedy += Text(" RATE is the kroner for one unit of the currency.", " RATE er kursen i kroner pr. valutaenhed.")
    if any(unit.aspect == "period" for unit in units.get("benefit", ())):
        remedy += Text(
            " If some benefits are sums that are paid once, convert only the others, in {source}.sql.",
            " Er nogle af ydelserne engangssummer, så omregn kun de øvrige, i {source}.sql.",
        )
    remedy += Text(
        " For a column that needs no converting, the scale is 1.",
        " For en kolonne, der ikke skal omregnes, er faktoren 1.",
    )
    return Problem("scaled_amounts", problem, remedy)
