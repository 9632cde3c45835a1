import re
import types
from pathlib import Path

import rrmodels
import rrsolvers

ROOT = Path(__file__).parents[1]


def test_solvers_import_nothing_from_rrmodels():
    for path in Path(rrsolvers.__file__).parent.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"^\s*(from|import) rrmodels", text, re.MULTILINE), path


def test_every_public_name_is_in_the_api_reference():
    page = (ROOT / "docs" / "api.md").read_text(encoding="utf-8").splitlines()
    for package in rrmodels, rrmodels.growth, rrmodels.studies, rrmodels.sweep, rrmodels.voting:
        for name in package.__all__:
            if (value := getattr(package, name)) and not isinstance(value, types.ModuleType):
                places = {package.__name__, *re.findall(r"^rrmodels\.\w+", value.__module__)}
                assert any(f"::: {place}.{name}" in page for place in places), name


def test_every_public_name_loads_and_is_in_the_manual():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in rrmodels.__all__:
        assert getattr(rrmodels, name) is not None
        assert re.search(rf"`{name}\b", page), name
