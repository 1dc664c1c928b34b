import polars as pl
import pytest
from documents import Published, Written

from levetid.sql.tables import TABLES


@pytest.fixture(scope="session")
def newest(demo_fund):
    """The id of the demo's last run of each flow."""
    runs = demo_fund.runs().filter(~pl.col("what_if")).sort("created_utc")
    return dict(runs.select("flow", "run_id").iter_rows())


@pytest.fixture(scope="session")
def published(demo_fund, newest):
    def read(run_id):
        manifest = demo_fund.manifest(run_id)
        names = [name for name in manifest["tables"] if not TABLES[name].personal]
        return Published(manifest, {name: demo_fund.table(name, run_id).drop("run_id") for name in names})

    return {flow: read(run_id) for flow, run_id in newest.items()}


@pytest.fixture(scope="session")
def written(demo_fund, newest):
    """The documents that the demo itself wrote."""
    return {flow: Written(demo_fund.report(run_id).parent) for flow, run_id in newest.items()}


@pytest.fixture(scope="session")
def danish(published, tmp_path_factory):
    return {
        flow: run.saying({"settings.report.language": "da"}).write(tmp_path_factory.mktemp(flow))
        for flow, run in published.items()
    }
