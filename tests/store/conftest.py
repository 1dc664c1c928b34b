import tarfile
from pathlib import Path

import pytest

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def unpacked(tmp_path):
    """The made-up fund that a release stored in a format: annual, adopted; June; September; its what-if; a rating."""

    def unpack(version):
        with tarfile.open(FIXTURES / f"format-{version}.tar.xz") as packed:
            packed.extraction_filter = getattr(tarfile, "data_filter", None)
            packed.extractall(tmp_path)
        return tmp_path / "fund"

    return unpack
