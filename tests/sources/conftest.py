import hashlib
import json

import polars as pl
import pytest

from levetid.settings.source import Source
from levetid.sources.reading.read import read_source
from levetid.sources.reading.result import InputFile


class Result:
    def __init__(self, reading):
        self.reading = reading
        self.table = pl.read_parquet(reading.path, glob=False) if reading.path else None
        self.errors = [finding for finding in reading.findings if finding.stops]
        self.said = "\n".join(map(str, reading.findings)) + json.dumps(reading.understood, ensure_ascii=False)

    @property
    def rows(self):
        """The typed rows of a reading without errors."""
        assert not self.errors, self.said
        return self.table.drop("_file", "_line")

    def __getitem__(self, column):
        assert not self.errors, self.said
        return self.table[column].to_list()

    @property
    def error(self):
        assert len(self.errors) == 1, self.said
        return str(self.errors[0])


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Reads text, bytes, or a dict of them by file name, from snapshots that have no extension."""
    folder = tmp_path_factory.mktemp("reading[1]")

    def read(schema, content, date=None, **settings):
        files = []
        for name, data in (content if isinstance(content, dict) else {"input.csv": content}).items():
            data = data.encode() if isinstance(data, str) else data
            files.append(InputFile(name, folder / hashlib.sha256(data).hexdigest()))
            files[-1].path.write_bytes(data)
        return Result(read_source(schema, schema, files, Source(path="-", **settings), date, folder / "typed.parquet"))

    return read
