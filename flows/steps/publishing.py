"""The manifest, the documents and the publication of a run."""

import hashlib
import platform
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any

from levetid.flows.steps import validating
from levetid.flows.steps.job import Job
from levetid.store.runs import Run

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


def manifest(job: Job) -> dict[str, Any]:
    return job.draft.heading() | {
        "flow": job.flow,
        "parameters": {"year": job.year, "date": job.date and job.date.isoformat()},
        "parent": job.parent and job.parent.id,
        "fresh": job.request.fresh,
        "note": job.request.note,
        "what_if": None if job.what_if.changes_nothing else job.what_if.model_dump(mode="json"),
        "versions": versions(),
        "inputs": job.inputs,
        "settings": job.settings.model_dump(mode="json"),
        "context": job.context,
        "facts": job.facts,
    }


def write_documents(job: Job) -> None:
    from levetid.reports import documents

    documents.write_documents(manifest(job), job.draft.frames, job.draft.folder)


def publish(job: Job) -> Run:
    validating.keep_offending_rows(job)
    return job.draft.publish(manifest(job))
