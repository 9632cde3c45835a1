import os
import signal

# Tests run in several processes, each of which would otherwise start a thread for every core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner

from rrmodels.cli import app
from rrmodels.cli.exit_status import INTERNAL_ERROR


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_is_handled():
    """A shell starts a background job with SIGINT ignored, and some tests send it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(params=["auto", "core", "highs", "pyomo", "pulp"])
def exact_method(request):
    return request.param


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in a scratch folder. A traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code != INTERNAL_ERROR, result.stderr
        return result

    return run
