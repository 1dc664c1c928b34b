"""A new fund folder: commented settings, and a header for each input."""

from importlib.resources import files
from pathlib import Path

from levetid.findings.refusal import RefusalError
from levetid.sources.schemas import SCHEMAS

_TEMPLATES = ("members", "deaths", "experience", "portfolio", "curve", "balances", "covers", "scheme_experience")


def write_starter(folder: Path) -> list[Path]:
    """The templates lie apart from where the settings look, so that an empty one is never read as an input."""
    contents = {folder / "levetid.toml": files("levetid.app").joinpath("starter.toml").read_text("utf-8")}
    contents[folder / "checks" / "members.json"] = (
        files("levetid.expectations").joinpath("example.json").read_text("utf-8")
    )
    headers = {name: ",".join(SCHEMAS[name].columns) for name in _TEMPLATES}
    headers |= {f"benchmark_{name}": "age,female,male" for name in ("mortality", "improvement")}
    contents |= {folder / "inputs" / "templates" / f"{name}.csv": f"{header}\n" for name, header in headers.items()}
    if taken := [path for path in contents if path.exists()]:
        raise RefusalError(f"{taken[0]} already exists, and nothing was written. Name another folder.")
    for path, text in contents.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8")
    return list(contents)
