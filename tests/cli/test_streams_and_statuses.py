import errno
import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import rrmodels
from rrmodels.cli import app
from rrmodels.files.atomic import check_writable, write_text

NAME = "Kühler 펌프 Ω"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and permissions")


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "parts.csv"
    path.write_text(f"Subsystem,Reliability,Units,{NAME}\n{NAME},0.9,2,x\n", encoding="utf-8")
    return path


def process(*words, encoding="utf-8", stdout=subprocess.PIPE, stderr=subprocess.PIPE):
    command = [sys.executable, "-m", "rrmodels", *map(str, words)]
    environment = {**os.environ, "PYTHONIOENCODING": encoding}
    return subprocess.run(command, env=environment, stdout=stdout, stderr=stderr)


@pytest.mark.parametrize(
    ("encoding", "flags", "parse"),
    [("cp1252", [], tomllib.loads), ("cp949", ["--json"], json.loads)],
)
def test_documents_are_utf8_under_any_code_page(table, encoding, flags, parse):
    run = process("convert", table, *flags, encoding=encoding)
    assert parse(run.stdout.decode("utf-8"))["subsystems"][0]["name"] == NAME


@pytest.mark.parametrize(
    "words",
    ["instances coit2003-published.csv", "instances --json", "generate", "solve fyffe --json"],
)
def test_documents_bypass_the_text_layer(words):
    """The text layer is also what would translate line ends on Windows."""
    printed = CliRunner(charset="utf-16").invoke(app, words.split()).stdout_bytes
    assert printed.decode("utf-8").endswith("\n")
    assert not {0, ord("\r")} & set(printed)


def test_text_escapes_what_the_code_page_lacks(table):
    run = process("solve", table, encoding="cp1252:strict")
    assert run.returncode == 0
    for printed in (run.stdout, run.stderr):
        assert r"Kühler \ud38c\ud504 \u03a9" in printed.decode("cp1252")


def test_a_closed_pipe_costs_neither_the_files_nor_the_status(table, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as closed:
        run = process("solve", table, "-o", tmp_path / "r.json", stdout=closed, stderr=closed)
        helped = process("solve", "--help", stdout=closed)
    assert (run.returncode, helped.returncode, helped.stderr) == (0, 0, b"")
    assert rrmodels.load_result(tmp_path / "r.json").status == "optimal"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_disk_behind_standard_output_is_an_error():
    with Path("/dev/full").open("wb") as full:
        run = process("instances", "fyffe", stdout=full)
    assert (run.returncode, run.stderr.count(b"\n")) == (2, 1)


def wrapped(error):
    outer = rrmodels.InputError("the workbook is damaged")
    outer.__context__ = error
    return outer


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (MemoryError(), 3, "out of memory"),
        (wrapped(MemoryError()), 3, "out of memory"),
        (OSError(errno.ENOMEM, "Cannot allocate memory"), 3, "out of memory"),
        (KeyboardInterrupt(), 130, "Interrupted"),
        (ZeroDivisionError(), 4, "ZeroDivisionError"),
        (EOFError(), 4, "EOFError"),
        (BrokenPipeError(errno.EPIPE, "a worker's pipe"), 4, "BrokenPipeError"),
    ],
)
@pytest.mark.parametrize("command", ["solve", "convert"])
def test_failures_have_statuses_of_their_own(monkeypatch, command, error, status, message):
    def fail(*_):
        raise error

    monkeypatch.setattr("rrmodels.formats.problem_files.read_document", fail)
    run = CliRunner().invoke(app, [command, "fyffe"])
    assert (run.exit_code, run.stdout, message in run.stderr) == (status, "", True)
    assert status == 4 or run.stderr.count("\n") == 1


def read_only_file():
    Path("kept.json").write_text("as it was")
    Path("kept.json").chmod(0o444)
    return "kept.json"


def named_pipe():
    os.mkfifo("pipe.json")
    return "pipe.json"


def link_to(target):
    Path("link.json").symlink_to(target)
    return "link.json"


@pytest.mark.parametrize(
    "make",
    [
        read_only_file,
        lambda: "x" * 300 + ".json",
        lambda: ".",
        lambda: "new/",
        pytest.param(named_pipe, marks=posix_only),
        pytest.param(lambda: link_to("missing/r.json"), marks=posix_only),
        pytest.param(lambda: link_to("link.json"), marks=posix_only),
        pytest.param(lambda: os.devnull, marks=posix_only),
        pytest.param(lambda: "/proc/r.json", marks=posix_only),
    ],
)
def test_an_output_that_cannot_be_written_is_found_before_solving(cli, monkeypatch, make):
    monkeypatch.setattr(rrmodels, "solve", lambda *_, **__: pytest.fail("it was solved first"))
    path = make()
    before = set(Path().iterdir())
    run = cli("solve", "fyffe", "-o", path)
    assert (run.exit_code, "cannot write the file" in run.stderr) == (2, True)
    with pytest.raises(rrmodels.InputError, match="cannot write the file"):
        write_text(path, "new")
    assert set(Path().iterdir()) == before


@posix_only
def test_a_read_only_folder_is_found_by_trying():
    user = os.geteuid()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o555)
        os.seteuid(user or 65534)  # root may write anywhere
        try:
            with pytest.raises(rrmodels.InputError, match="Permission denied"):
                check_writable(Path(folder, "r.json"))
        finally:
            os.seteuid(user)


def test_the_trial_leaves_no_trace(tmp_path):
    old = tmp_path / "old.json"
    old.write_text("as it was")
    changed = old.stat().st_mtime_ns
    check_writable(old)
    check_writable(tmp_path / "new.json")
    assert list(tmp_path.iterdir()) == [old]
    assert (old.read_text(), old.stat().st_mtime_ns) == ("as it was", changed)
