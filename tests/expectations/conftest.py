import pytest
import typed_sources

from levetid.expectations.gate import validate_inputs
from levetid.expectations.scope import Scope
from levetid.sql.warehouse import Warehouse


@pytest.fixture
def validate(tmp_path):
    """The findings on the last of the given sources, by check."""

    def run(sources, refused=(), **scope):
        with Warehouse(tmp_path) as warehouse:
            for name, rows in sources.items():
                typed_sources.load(warehouse, tmp_path, name, rows, refused)
            findings = validate_inputs(warehouse, Scope(**scope))
        assert len({(finding.source, finding.check) for finding in findings}) == len(findings)
        typed_sources.assert_documented(findings)
        return {finding.check: finding for finding in findings if finding.source == name}

    return run
