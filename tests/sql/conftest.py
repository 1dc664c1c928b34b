from functools import partial

import pytest
import typed_sources

from levetid.sql.warehouse import Warehouse


@pytest.fixture
def warehouse(tmp_path):
    with Warehouse(tmp_path) as opened:
        yield opened


@pytest.fixture
def load(warehouse, tmp_path):
    return partial(typed_sources.load, warehouse, tmp_path)
