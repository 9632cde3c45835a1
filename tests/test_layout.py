import re
from pathlib import Path

import rrmodels
import rrsolvers

ROOT = Path(__file__).parents[1]


def test_solvers_import_nothing_from_rrmodels():
    for path in Path(rrsolvers.__file__).parent.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        assert not re.search(r"^\s*(from|import) rrmodels", text, re.MULTILINE), path


def test_every_public_name_loads_and_is_in_the_manual():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in rrmodels.__all__:
        assert getattr(rrmodels, name) is not None
        assert re.search(rf"`{name}\b", page), name
