"""What a run keeps so that its valuations can be made again: each basis's setup, and the model mortality."""

from pathlib import Path

from pydantic import TypeAdapter

from levetid.findings.refusal import RefusalError
from levetid.store.runs import Run
from levetid.transforms.mortality import Basis
from levetid.transforms.valuation.assumptions import Setup

_MODEL = "model.json"
_SETUP = TypeAdapter(Setup)
_BASIS: TypeAdapter[Basis] = TypeAdapter(Basis)


def _setup_file(basis: str) -> str:
    return f"setup-{basis}.json"


def write_setup(folder: Path, basis: str, setup: Setup) -> None:
    (folder / _setup_file(basis)).write_bytes(_SETUP.dump_json(setup))


def read_setup(run: Run, basis: str) -> Setup:
    if _setup_file(basis) not in run.record.files:
        raise RefusalError(f"Run {run.id} ({run.flow}) has no valuation on the basis {basis!r}.")
    return _SETUP.validate_json(run.file(_setup_file(basis)).read_bytes())


def read_draft_setup(folder: Path, basis: str) -> Setup:
    """Of a run that is not yet published."""
    return _SETUP.validate_json((folder / _setup_file(basis)).read_bytes())


def write_model(folder: Path, model: Basis) -> None:
    (folder / _MODEL).write_bytes(_BASIS.dump_json(model))


def read_model(run: Run) -> Basis:
    return _BASIS.validate_json(run.file(_MODEL).read_bytes())
