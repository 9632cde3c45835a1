"""Run the examples of the README and the manual, and follow their links.

A page's blocks run in order, in one scratch folder and one namespace:

- a block with ``title="name"`` is written to that file;
- a ``python`` block is executed, and a ``text`` block marked ``output`` is what it printed;
- a ``console`` block's ``$`` lines are run, and the lines after each must appear in its output.
  ``...`` stands for anything.
"""

import re
import shlex
import subprocess
import sys
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def assert_shown(shown, printed):
    printed = [" ".join(line.split()) for line in printed.splitlines()]
    for line in filter(None, (" ".join(line.split()) for line in shown.splitlines())):
        pattern = ".*".join(map(re.escape, line.split("...")))
        found = any(re.search(pattern, candidate) for candidate in printed)
        assert found or line == "...", f"{line!r} is not in:\n" + "\n".join(printed)


def run_console(block, cli):
    for example in re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)[1:]:
        command, _, shown = example.partition("\n")
        words = shlex.split(command, comments=True)
        if words[0] == "rrmodels" and not {">", "|", "&&"} & set(words):
            run = cli(*words[1:])
            status, printed = run.exit_code, run.output
        else:
            path = f"PATH={shlex.quote(str(Path(sys.executable).parent))}:$PATH"
            run = subprocess.run(f"{path}; {command}", shell=True, capture_output=True, text=True)
            status, printed = run.returncode, run.stdout + run.stderr
        assert status == 0 or shown.strip(), f"{command} failed:\n{printed}"
        assert_shown(shown, printed)


@every_page
def test_examples_run_and_print_what_is_shown(page, cli, capsys, monkeypatch):
    module = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", module)
    printed = ""
    for language, info, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if title := re.search(r'title="(.+?)"', info):
            Path(title[1]).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), vars(module))
            printed = capsys.readouterr().out
        elif language == "console":
            run_console(block, cli)
        elif "output" in info:
            assert_shown(block, printed)


def anchors(page):
    text = BLOCK.sub("", page.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.+)$", text, flags=re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@every_page
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`]*`", "", BLOCK.sub("", page.read_text(encoding="utf-8")))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"
