"""The text of SQL that a user wrote."""

import re

_VALUE, _NAME, _COMMENT = r"'(?:[^']|'')*'", r'"(?:[^"]|"")*"', r"--[^\n]*|/\*(?s:.*?)\*/"
_PARTS = re.compile(f"(?P<value>{_VALUE})|(?P<name>{_NAME})|(?P<comment>{_COMMENT})")


def bare(statement: str) -> str:
    """Its keywords and unquoted names."""
    return _PARTS.sub(" ", statement)


def without_ending(statement: str) -> str:
    """Without the comments and semicolons at its end, which would break a statement that is put inside another."""
    masked = _PARTS.sub(lambda part: (" " if part["comment"] else "x") * len(part[0]), statement)
    return statement[: len(masked.rstrip("; \t\r\n"))]


def names_in(*statements: str | None) -> set[str]:
    """Every word that could be a column's name, in lower case."""
    text = "\n".join(filter(None, statements))
    quoted = {part["name"][1:-1].replace('""', '"') for part in _PARTS.finditer(text) if part["name"]}
    return {name.lower() for name in (*quoted, *re.findall(r"\w+", bare(text)))}


def scrubbed(failure: str, statement: str) -> str:
    """A database quotes the cell that it could not convert. Only what the statement itself says may stay."""
    return re.sub(
        r"""(["'`]).*\1|\S*\d{3}\S*""",
        lambda found: found[0] if found[0].strip("\"'`").lower() in statement.lower() else "…",
        failure,
    )
