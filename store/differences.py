"""What differs between two runs. No cell of a person's row is shown."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from levetid.findings.refusal import RefusalError
from levetid.sql.tables import TABLES
from levetid.store.runs import Run

# What each dotted key was, and what it is.
Changes = dict[str, tuple[Any, Any]]

_CELLS_SHOWN = 5


def _flat(value: Any, key: str = "") -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return {} if value is None or value == [] else {key: value}
    return {
        name: leaf
        for part, inner in value.items()
        for name, leaf in _flat(inner, f"{key}.{part}" if key else part).items()
    }


def _changed_keys(old: Any, new: Any) -> Changes:
    before, after = _flat(old), _flat(new)
    return {key: (before.get(key), after.get(key)) for key in before | after if before.get(key) != after.get(key)}


def _parameters(run: Run) -> dict[str, Any]:
    parts = {"flow", "parameters", "what_if", "context"}
    return run.record.model_dump(mode="json", include=parts, exclude_defaults=True)


def _settings(run: Run) -> dict[str, Any]:
    """With today's defaults, so that a setting which a later version added is no difference."""
    try:
        return run.record.settings.model_dump(mode="json")
    except RefusalError:
        return run.record.stored_settings


def _inputs(run: Run) -> dict[str, str]:
    return {
        name: ", ".join(f"{file.name} ({file.sha256[:12]})" for file in source.files)
        for name, source in run.record.inputs.items()
    }


def _cell(value: Any) -> str:
    return f"{value:,.10g}" if isinstance(value, float) else "empty" if value is None else str(value)


def _changed_rows(name: str, old: pl.DataFrame, new: pl.DataFrame) -> Iterator[str]:
    table = TABLES[name]
    key = list(table.key) or ["row"]
    old, new = (frame.with_columns(row=0) for frame in (old, new))
    both = old.join(new, key, nulls_equal=True, suffix="_new", maintain_order="left")
    columns = [column for column in table.values if column in old.columns and column in new.columns]
    differs = {column: pl.col(column).ne_missing(pl.col(f"{column}_new")) for column in columns}
    changed = both.filter(pl.any_horizontal(*differs.values()))
    yield f"{name}: {len(changed):,} rows changed, {len(new) - len(both):,} added, {len(old) - len(both):,} removed"
    moved = [column for column in columns if changed.select(differs[column].any()).item()]
    if table.personal:
        yield from [f"  in {', '.join(moved)}"] if moved else []
        return
    for column in moved[:_CELLS_SHOWN]:
        rows = changed.filter(differs[column])
        if rows[column].dtype.is_numeric():
            rows = rows.sort((pl.col(f"{column}_new") - pl.col(column)).abs(), descending=True, maintain_order=True)
        row = rows.row(0, named=True)
        where = " at " + ", ".join(str(row[part]) for part in key if row[part] is not None) if table.key else ""
        yield f"  {column}: {_cell(row[column])} -> {_cell(row[f'{column}_new'])}{where}"
    if rest := moved[_CELLS_SHOWN:]:
        yield f"  also {', '.join(rest)}"


def unequal_tables(old: Run, new: Run) -> list[str]:
    """Of the tables that both still have. A table's file may be laid out differently, and yet hold the same."""

    def same(name: str) -> bool:
        file = f"tables/{old.table_path(name).name}"
        new.table_path(name)
        return old.record.files[file] == new.record.files[file] or old.table(name).equals(new.table(name))

    return [name for name in old.tables if name in new.tables and not same(name)]


def changed_causes(old: Run, new: Run) -> dict[str, Changes]:
    """What went into the two runs differently, under each heading."""
    return {
        "Parameters": _changed_keys(_parameters(old), _parameters(new)),
        "Inputs": _changed_keys(_inputs(old), _inputs(new)),
        "Settings": _changed_keys(_settings(old), _settings(new)),
        "Versions": _changed_keys(old.record.versions, new.record.versions),
    }


def differences(old: Run, new: Run) -> dict[str, list[str]]:
    """Lines under each heading. Each column of a changed table is shown by its largest change."""
    results = [
        line for name in unequal_tables(old, new) for line in _changed_rows(name, old.table(name), new.table(name))
    ]
    for one, other in ((old, new), (new, old)):
        if only := [name for name in one.tables if name not in other.tables]:
            results.append(f"only in {one.id}: {', '.join(only)}")
    causes = {
        heading: [
            f"{key}: {' -> '.join(json.dumps(side, ensure_ascii=False) for side in sides)}"
            for key, sides in changes.items()
        ]
        for heading, changes in changed_causes(old, new).items()
    }
    return causes | {"Results": results}
