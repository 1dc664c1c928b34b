"""A new fund folder: commented settings, a header for each input, and an example of the fund's own checks."""

import json
import re
import tempfile
import textwrap
from collections.abc import Iterator, Mapping
from importlib.resources import files
from pathlib import Path
from typing import TYPE_CHECKING

from levetid.findings.refusal import RefusalError
from levetid.sources.schemas import SCHEMAS

if TYPE_CHECKING:
    from levetid.sources.survey import Proposal

QUESTION = "# QUESTION: "

_TEMPLATES = ("members", "deaths", "experience", "portfolio", "curve", "balances", "covers", "scheme_experience")
_BENCHMARKS = ("benchmark_mortality", "benchmark_improvement")
# Of two sources that cannot both be given, the first is the fuller.
_ALTERNATIVES = (("members", "experience"), ("covers", "scheme_experience"))
_MOST_NAMES = 50


def write_starter(folder: Path, extracts: Path | None = None) -> list[Path]:
    """The templates lie apart from where the settings look, so that an empty one is never read as an input."""
    settings = folder / "levetid.toml"
    contents = {
        settings: files("levetid.app").joinpath("starter.toml").read_text("utf-8"),
        folder / "checks" / "members.json": files("levetid.expectations").joinpath("example.json").read_text("utf-8"),
    }
    if extracts is None:
        headers = {name: ",".join(SCHEMAS[name].columns) for name in _TEMPLATES}
        headers |= dict.fromkeys(_BENCHMARKS, "age,female,male")
        contents |= {folder / "inputs" / "templates" / f"{name}.csv": f"{own}\n" for name, own in headers.items()}
    if taken := [path for path in contents if path.exists()]:
        raise RefusalError(f"{taken[0]} already exists, and nothing was written. Name another folder.")
    if extracts is not None:
        contents[settings] = _reading(extracts, folder, contents[settings])
    for path, text in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", "replace")
    return list(contents)


def _reading(extracts: Path, folder: Path, starter: str) -> str:
    """The starter settings, with the sources and the technical bases of the extracts in place of the examples."""
    from levetid.sources.survey import survey

    if not extracts.is_dir():
        raise RefusalError(f"{extracts} is not a folder. Name the folder that has the extracts.")
    with tempfile.TemporaryDirectory() as scratch:
        proposals, unplaced = survey(extracts, folder, Path(scratch))
    sources = "\n".join(_sources(proposals, unplaced))
    starter = re.sub(r"(?ms)^\[sources\]\n.*?(?=^\[analysis\])", lambda _: f"{sources}\n", starter)
    bases = "\n".join(_bases(proposals["portfolio"].names if "portfolio" in proposals else {}))
    return re.sub(r"(?ms)^\[technical_bases\.\w+\]\n.*?\n\n", lambda _: f"{bases}\n", starter)


def _sources(proposals: Mapping[str, "Proposal"], unplaced: list[str]) -> Iterator[str]:
    off = {
        second: f"{first} is read, and only one of the two can be."
        for first, second in _ALTERNATIVES
        if first in proposals
    }
    off |= {} if "members" in proposals else {"deaths": "Deaths are matched to members, which were not found."}
    for name in (name for name in SCHEMAS if name in proposals):
        for question in [*([f"Should {name} be read? {off[name]}"] if name in off else []), *proposals[name].questions]:
            yield _question(question)
        lines = [f"[sources.{name}]", *(f"{key} = {_toml(value)}" for key, value in proposals[name].settings.items())]
        yield "".join(f"{'# ' * (name in off)}{line}\n" for line in lines)
    needed = [*_BENCHMARKS, *["curve"] * ("portfolio" in proposals)]
    for name in (name for name in needed if name not in proposals):
        yield _question(f"Where is the {name.replace('_', ' ')}? No file in the folder looks like it.")
        yield f'# [sources.{name}]\n# path = "inputs/{name}_{"{date}.*" if name == "curve" else "*"}"\n'
    for reason in unplaced:
        yield (
            _question(f"Is this file an input? {reason} If so, give it a source, and name its headers in `columns`.")
            + "\n"
        )


def _bases(names: Mapping[str, list[str]]) -> Iterator[str]:
    from levetid.transforms.valuation.products import BUILT_IN

    for name in names.get("technical_basis", [])[:_MOST_NAMES]:
        yield _question(f"What are the interest and the intensities of {name}? The figures below are only examples.")
        yield (
            f"# [technical_bases.{_toml(name)}]\n# interest = 0.03\n"
            '# mortality = { female = "G82K", male = "G82M" }\n# disability = { female = "GA82K", male = "GA82M" }\n'
        )
    if unknown := [name for name in names.get("product", []) if name not in BUILT_IN]:
        yield (
            _question(
                f"What do the products {', '.join(unknown[:_MOST_NAMES])} pay? Map each to a built-in number in "
                "sources.portfolio.codes.product, or define it under [products]."
            )
            + "\n"
        )


def _question(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return textwrap.fill(
        printable,
        118,
        initial_indent=QUESTION,
        subsequent_indent="#   ",
        break_long_words=False,
        break_on_hyphens=False,
    )


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
