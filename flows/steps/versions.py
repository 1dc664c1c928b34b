"""The code and the libraries that a run is made with."""

import hashlib
import platform
from functools import cache
from importlib import metadata, resources
from pathlib import Path

_LIBRARIES = "levetid duckdb polars numpy numba scipy statsmodels great-expectations prefect pyarrow fastexcel"
_PACKAGES = ("expectations", "findings", "flows", "reports", "settings", "sources", "sql", "store", "transforms")


@cache
def versions() -> dict[str, str]:
    """`code` is a hash of levetid's own files, which tells two builds of one version apart."""
    code = hashlib.sha256()
    for package in _PACKAGES:
        for path in sorted(Path(str(resources.files(f"levetid.{package}"))).rglob("*")):
            if path.suffix in (".py", ".sql", ".html", ".css", ".toml"):
                code.update(path.read_bytes().replace(b"\r\n", b"\n"))
    libraries = {name: metadata.version(name) for name in _LIBRARIES.split()}
    return libraries | {"python": platform.python_version(), "code": code.hexdigest()}
