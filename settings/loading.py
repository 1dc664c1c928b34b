"""Reading levetid.toml, with every fault named by its key."""

import codecs
import difflib
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from levetid.findings.refusal import RefusalError
from levetid.settings.fund import Settings

SETTINGS_FILE = "levetid.toml"

_PROBLEMS = {
    "missing": "is missing",
    "float_type": "must be a number, with a decimal point and no quotes",
    "int_type": "must be a whole number, with no quotes",
    "string_type": "must be text in quotes",
    "tuple_type": "must be a list in square brackets",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "string_too_short": "must not be empty",
    "string_pattern_mismatch": "is not in the form that docs/settings.md shows",
}


def _text(data: bytes) -> str:
    """Windows editors save UTF-8 with a mark, UTF-16 and Windows-1252."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _known_keys(location: tuple[int | str, ...]) -> list[str]:
    section: type[BaseModel] = Settings
    for part in location:
        if isinstance(part, str) and part in section.model_fields:
            section = next(_sections(section.model_fields[part].annotation), section)
    return [field.alias or name for name, field in section.model_fields.items()]


def _key(raw: Any, location: tuple[int | str, ...], *, missing: bool) -> str:
    """The key as the user wrote it: without the levels that a short form left out. Lists count from 1."""
    key = ""
    for position, part in enumerate(location, 1):
        if isinstance(part, int) and isinstance(raw, list):
            if part >= len(raw):
                return f"{key}[{part + 1}]".removeprefix(".")
            key, raw = f"{key}[{part + 1}]", raw[part]
        elif isinstance(raw, dict) and part in raw:
            key, raw = f"{key}.{part}", raw[part]
        elif missing and position == len(location):
            key = f"{key}.{part}"
    return key.removeprefix(".")


def _fault(raw: Mapping[str, Any], error: Mapping[str, Any]) -> str:
    kind, location = error["type"], error["loc"]
    key = _key(raw, location, missing=kind == "missing")
    if kind == "extra_forbidden":
        known = _known_keys(location[:-1])
        near = difflib.get_close_matches(str(location[-1]), known, 1)
        return f"{key} is not a setting. " + (f"Did you mean {near[0]}?" if near else f"Use {', '.join(known)}.")
    if kind in _PROBLEMS:
        return f"{key} {_PROBLEMS[kind]}."
    problem = error["msg"].removeprefix("Value error, ").replace("Input should", "must").replace("Tuple", "the list")
    return f"{key}: {problem}." if key else f"{problem}."


def from_mapping(raw: Mapping[str, Any], origin: str = SETTINGS_FILE) -> Settings:
    try:
        return Settings.model_validate(raw)
    except ValidationError as invalid:
        # A list whose only item is at fault is also reported as too short.
        errors = invalid.errors()
        inner = {error["loc"][:depth] for error in errors for depth in range(len(error["loc"]))}
        faults = dict.fromkeys(_fault(raw, error) for error in errors if error["loc"] not in inner)
        raise RefusalError(f"{origin} has faults:\n" + "\n".join(f"- {fault}" for fault in faults)) from None


def load(fund: Path) -> Settings:
    path = fund / SETTINGS_FILE
    try:
        text = _text(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        raise RefusalError(
            f"There is no {SETTINGS_FILE} in {fund}. Name the fund folder with --fund, or make one with `levetid init`."
        ) from None
    except OSError as error:
        raise RefusalError(f"{path} cannot be read: {error.strerror}.") from None
    try:
        raw = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = " Write paths with /, or in single quotes." if "\\" in text else ""
        raise RefusalError(
            f"{SETTINGS_FILE} is not valid TOML: {error}. Numbers take a decimal point, and text takes quotes.{hint}"
        ) from None
    return from_mapping(raw)
