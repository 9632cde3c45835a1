import shlex

import pytest

import rrmodels


@pytest.fixture
def load(tmp_path):
    def loading(text, **flags):
        (tmp_path / "parts.csv").write_text(text, encoding="utf-8")
        return rrmodels.load_table(tmp_path / "parts.csv", **flags)

    return loading


@pytest.fixture
def second_try(cli):
    """Run a command that must be refused, then the one that its message ends with."""

    def running(*command):
        first = cli(*command)
        assert first.exit_code == 2, first.stderr
        program, *suggested = shlex.split(first.stderr.splitlines()[-1])
        assert program == "rrmodels", first.stderr
        second = cli(*suggested)
        assert second.exit_code == 0, second.stderr
        return first.stderr, second

    return running
