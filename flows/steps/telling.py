"""What a step found, in a line for the log: names of files and tables, counts and totals, and no cell of a person's."""

from collections.abc import Mapping, Sequence

from levetid.flows.steps.output import Output
from levetid.flows.steps.pulling import Found
from levetid.flows.steps.valuing import Valued
from levetid.sources.reading.result import Reading
from levetid.store.runs import Run
from levetid.transforms.analysis.group_result import GroupResult

_TABLES_NAMED = 8


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _of_output(output: Output) -> str:
    tables = [f"{name} ({_counted(len(rows), 'row')})" for name, rows in output.tables.items()]
    said = [f"{_counted(len(tables), 'table')}." if len(tables) > _TABLES_NAMED else f"Made {', '.join(tables)}."]
    checks = f"{_counted(len(output.findings), 'check')}, with {_counted(len(warnings(output)), 'warning')}."
    return " ".join(said * bool(tables) + [checks] * bool(output.findings))


def found(result: object) -> str:
    """Empty for a result that has nothing to tell."""
    match result:
        case tuple():
            return " ".join(filter(None, map(found, result)))
        case Found():
            names = (file.name for _, files in result.files.values() for file in files)
            return f"Found {', '.join(dict.fromkeys(names))}."
        case Reading():
            return f"Read {_counted(result.rows, 'row')} from {', '.join(result.files)}."
        case Output():
            return _of_output(result)
        case GroupResult():
            return f"The model is {result.model}, with the betas {', '.join(f'{beta:.4f}' for beta in result.betas)}."
        case Valued():
            return f"The present value is DKK {result.summary.groups['npv'].sum():,.0f}."
        case Run():
            return f"Published run {result.id}."
    return ""


def reused(stages: Mapping[str, Sequence[object]]) -> str:
    named = (f"{stage} ({'; '.join(map(str, keys))})" if any(keys) else stage for stage, keys in stages.items())
    return f"Reused from earlier runs, since nothing that they depend on has changed: {', '.join(named)}."


def warnings(result: object) -> list[str]:
    if isinstance(result, tuple):
        return [warning for part in result for warning in warnings(part)]
    findings = result.findings if isinstance(result, Output) else ()
    return [str(finding) for finding in findings if finding.severity == "warning" and finding.count]
