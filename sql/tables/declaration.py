"""How a published table is declared: its key and its typed columns."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """Columns map to DuckDB types. A `personal` table has a row per person or coverage, and can be pruned."""

    key: dict[str, str]
    values: dict[str, str]
    personal: bool = False

    @property
    def columns(self) -> dict[str, str]:
        return self.key | self.values


def _typed(sql_type: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), sql_type)


def text(names: str) -> dict[str, str]:
    return _typed("VARCHAR", names)


def whole(names: str) -> dict[str, str]:
    return _typed("BIGINT", names)


def real(names: str) -> dict[str, str]:
    return _typed("DOUBLE", names)


def flag(names: str) -> dict[str, str]:
    return _typed("BOOLEAN", names)


GROUP = text("sex status")
