import pytest

import rrmodels
from rrmodels.files.atomic import replacing
from rrmodels.files.text import read_bytes
from rrmodels.formats.bundled import bundled_files
from tests.problems import PUMP_SKID, simple


@pytest.mark.parametrize("suffix", [".toml", ".json"])
def test_saving_and_loading_loses_nothing(suffix, tmp_path):
    awkward = simple(
        (
            "0.99999999999999999999",
            "0.10000000000000000001",
            {"name": 'a "b"\\\n\x7f펌프😀', "units": 1},
        ),
        limits={"cost": 1},
        mission_time=5,
    ).with_changes(mission_time=7)
    for problem in (awkward, *map(rrmodels.load, bundled_files())):
        rrmodels.save(problem, tmp_path / f"saved{suffix}")
        assert rrmodels.load(tmp_path / f"saved{suffix}") == problem


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_editors_save_them(encoding, line_end, tmp_path):
    text = PUMP_SKID.replace("Pump skid", "펌프").replace("\n", line_end)
    (tmp_path / "skid.toml").write_bytes(text.encode(encoding))
    assert rrmodels.load(tmp_path / "skid.toml").name == "펌프"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (b"[1]", "expected one JSON object"),
        (b'{"name": "a", "name": "b"}', "the key 'name' is given twice"),
        (b'{"subsystems": [', "not valid JSON"),
        ('{"name":\xa0"a"}'.encode(), "no-break space"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{\n"name": "caf\xe9"}', "line 2: the text is not UTF-8"),
        (b'{"limits": {"cost": NaN}}', "limits, cost: expected a finite number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_broken_files_are_named(content, message, tmp_path):
    (tmp_path / "broken.json").write_bytes(content)
    with pytest.raises(rrmodels.InputError, match=f"broken.json: .*{message}"):
        rrmodels.load(tmp_path / "broken.json")


def test_a_near_miss_of_a_bundled_name_is_suggested():
    with pytest.raises(rrmodels.InputError, match="did you mean 'kompsat2'"):
        rrmodels.load("kompsat")


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    (tmp_path / "large").write_bytes(bytes(2**20 + 1))
    with pytest.raises(rrmodels.InputError, match="limit of 1 MiB"):
        read_bytes(tmp_path / "large", most=2**20)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def write_half():
        with replacing(tmp_path / "kept.toml") as scratch:
            scratch.write_text("half")
            raise OSError("the disk is full")

    (tmp_path / "kept.toml").write_text("old")
    with pytest.raises(rrmodels.InputError, match="the disk is full"):
        write_half()
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
