"""The suites of rates by age: the benchmark's mortality and improvements, and a fund's own tables."""

from levetid.expectations import rules
from levetid.expectations.checks import Probe, cell_checks, error, info, not_negative, on_rows, query, warning
from levetid.expectations.scope import Scope
from levetid.findings.text import Text
from levetid.sources.reading.result import Reading
from levetid.sources.reading.units import LARGEST_FRACTION
from levetid.sources.schemas import FILE, LINE
from levetid.sql.warehouse import Warehouse

_UNIT = 'Check that this is the right file, or set unit = "percent" in the source\'s settings.'

_AGES = (
    *not_negative("age"),
    error("repeated_age", "age", "copies > 1", "The age is given twice for one sex.", "Keep one rate for each."),
    info(
        "age_over_110",
        "age",
        rules.outside("age", high=110),
        Text(
            "The age is over 110. The rate at 110 is used in its place.",
            "Alderen er over 110 år. I stedet anvendes værdien for alder 110.",
        ),
    ),
)

_MORTALITY = (
    *not_negative("rate"),
    error(
        "rate_too_large",
        "rate",
        "rate > 5 and isfinite(rate) and age <= 110",
        "The mortality is over 5 a year, so it seems to be in per cent or per mille.",
        _UNIT,
    ),
    warning(
        "rate_jumps",
        "rate",
        "age between 31 and 110 and least(rate, previous) > 0 and (rate > 3 * previous or previous > 3 * rate)",
        Text(
            "The mortality is over three times that of the age before, or under a third of it.",
            "Dødeligheden er over det tredobbelte eller under en tredjedel af den foregående alders.",
        ),
        Text("Check both.", "Kontrollér begge."),
    ),
)

_ZERO = Text("The mortality is zero.", "Dødeligheden er nul.")
_ZERO_BENCHMARK = error("zero_rate", "rate", "rate = 0 and age <= 110", _ZERO, "Check that this is the right file.")
_ZERO_OWN = warning(
    "zero_rate",
    "rate",
    "rate = 0 and age <= 110",
    _ZERO,
    Text("Check that no one is to die at this age.", "Kontrollér, at ingen forudsættes at dø i denne alder."),
)

_IMPROVEMENT = error(
    "rate_too_large",
    "rate",
    f"abs(rate) >= {LARGEST_FRACTION} and isfinite(rate) and age <= 110",
    f"The improvement is {LARGEST_FRACTION:.0%} or more a year, so it seems to be in per cent, or to be a mortality.",
    _UNIT,
)

_MISSING_AGES = error(
    "missing_ages",
    "age",
    "true",
    "These ages are missing: {details}.",
    "Give each sex the ages 0-110. In a table with a status, give both statuses or leave it empty.",
)

_SWAPPED = warning(
    "sexes_swapped",
    None,
    "true",
    Text(
        "Women have higher mortality than men at most ages from 50 to 90 ({details}).",
        "Kvinder har højere dødelighed end mænd i de fleste aldre fra 50 til 90 år ({details}).",
    ),
    Text("Check that the columns are not swapped.", "Kontrollér, at kolonnerne ikke er byttet om."),
)


def _missing_years(schema: str, years: tuple[int, ...]) -> Probe:
    remedy = "Add the file of each year, or set analysis.benchmark_year and filed.benchmark_year to years you have."
    if schema == "benchmark_mortality":
        remedy += ' For the earlier years of an analysis, analysis.earlier_benchmarks = "back_project" also serves.'
    absent = f"(select unnest({list(years)}::varchar[]) as detail except select year::varchar from {schema})"
    return Probe(
        absent, ("detail",), (error("missing_years", "year", "true", "There is no benchmark for {details}.", remedy),)
    )


def by_age(warehouse: Warehouse, reading: Reading, scope: Scope) -> list[Probe]:
    is_own = reading.schema == "table"
    is_improvement = reading.source.endswith(("improvement", "improvements"))
    years = scope.improvement_years if is_improvement else scope.benchmark_years
    absent = "null::integer as year" if is_own else "null::varchar as status"
    warehouse.connection.execute(
        f"create or replace view rates as select *, {absent} from {warehouse.view(reading.source)}"
    )
    warehouse.set(needed_years=list(years))
    rates = [_IMPROVEMENT] if is_improvement else [*_MORTALITY, _ZERO_OWN if is_own else _ZERO_BENCHMARK]
    probes = [
        on_rows(query("rates"), reading.schema, [*cell_checks(reading.schema), *_AGES, *rates]),
        Probe(query("missing_ages"), (FILE, LINE, "detail"), (_MISSING_AGES,)),
    ]
    if not is_improvement:
        probes.append(Probe(query("swapped_sexes"), (FILE, LINE, "detail", "detail_da"), (_SWAPPED,)))
    return probes if is_own else [*probes, _missing_years(reading.schema, years)]
