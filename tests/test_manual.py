"""Run the examples of the README and the manual.

A page's blocks run in order, in one scratch folder and one namespace:

- a block with ``title="name"`` is written to that file;
- a ``python`` block is executed, and a ``text`` block marked ``output`` is what it printed;
- a ``console`` block's ``$`` lines are run, and the lines after each are what it printed, on
  standard output or standard error. A command must exit with 0, or with N if its line ends in
  ``# exit status N``. It is ``rrmodels ...`` or ``python ...``, optionally with ``> file``.

Shown lines must be the printed lines, whole and in order. Blank lines and the amount of white space
do not count. A line ``...`` stands for any number of lines, and a word ``...`` for any number of
whole words in its line. A command with nothing shown after it may print anything.
"""

import re
import shlex
import subprocess
import sys
import textwrap
import types
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# Blocks are indented inside MkDocs's admonitions and tabs.
BLOCK = re.compile(r"^( *)```(\w+)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
OMITTED = "..."


def blocks(text):
    """Return each fenced block's language, the rest of its opening line, and its content."""
    return [
        (language, info, textwrap.dedent(content) if indent else content)
        for indent, language, info, content in BLOCK.findall(text)
    ]


def first_mismatch(shown, printed, same):
    """Return the index of the first shown item that cannot be matched, or None if all match.

    The index is ``len(shown)`` if printed items are left over.
    """
    consumed = {0}  # how many printed items the shown items so far can account for
    for index, item in enumerate(shown):
        if item in (OMITTED, [OMITTED]):
            consumed = set(range(min(consumed), len(printed) + 1))
        else:
            consumed = {n + 1 for n in consumed if n < len(printed) and same(item, printed[n])}
        if not consumed:
            return index
    return None if len(printed) in consumed else len(shown)


def same_line(shown, printed):
    return first_mismatch(shown, printed, str.__eq__) is None


def assert_shown(shown, printed):
    def words_by_line(text):
        return [line.split() for line in text.splitlines() if line.strip()]

    lines = words_by_line(shown)
    index = first_mismatch(lines, words_by_line(printed), same_line)
    if index == len(lines):
        raise AssertionError(f"more is printed than is shown; end with a line '...':\n{printed}")
    assert index is None, (
        f"{' '.join(lines[index])!r} is not the next line printed "
        f"(write '...' for omitted lines or whole words):\n{printed}"
    )


def run_command(command, cli):
    """Run a command line without a shell; return its exit status and what the terminal shows."""
    words = shlex.split(command, comments=True)
    redirected = None
    if words[-2:-1] == [">"]:
        *words, _, redirected = words
    assert not {">", ">>", "<", "|", "&&", ";"} & set(words), f"{command} needs a shell"
    assert words[0] in ("rrmodels", "python"), f"{command} needs another program"
    if words[0] == "rrmodels":
        run = cli(*words[1:])
        status, stdout, stderr, both = run.exit_code, run.stdout_bytes, run.stderr, run.output
    else:
        run = subprocess.run([sys.executable, "-X", "utf8", *words[1:]], capture_output=True)
        status, stdout, stderr = run.returncode, run.stdout, run.stderr.decode()
        both = stdout.decode() + stderr
    if redirected:
        Path(redirected).write_bytes(stdout)
    return status, stderr if redirected else both


def run_console(block, cli):
    before, *examples = re.split(r"^\$ ", block.replace("\\\n", " "), flags=re.MULTILINE)
    assert not before.strip(), f"a console block starts with '$ ', not with {before!r}"
    for example in examples:
        command, _, shown = example.partition("\n")
        stated = re.search(r"# exit status (\d+)\s*$", command)
        status, printed = run_command(command, cli)
        expected = int(stated[1]) if stated else 0
        assert status == expected, f"{command} exits with {status}, not {expected}:\n{printed}"
        if shown.strip():
            assert_shown(shown, printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_examples_run_and_print_what_is_shown(page, cli, capsys, monkeypatch):
    module = types.ModuleType("__main__")
    monkeypatch.setitem(sys.modules, "__main__", module)
    printed = ""
    for language, info, block in blocks(page.read_text(encoding="utf-8")):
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


def test_the_links_of_the_readme_exist():
    """``mkdocs build --strict`` checks the links of the manual."""
    readme = ROOT / "README.md"
    text = re.sub(r"`[^`]*`", "", BLOCK.sub("", readme.read_text(encoding="utf-8")))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = ROOT / target if target else readme
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


PRINTED = "Status  optimal\n\nReliability 0.9876543 at 100 h\ncost 12\ncost 13\n"


@pytest.mark.parametrize(
    "shown",
    [
        PRINTED,
        "...",
        "  Status optimal\n...",
        "...\ncost 13",
        "...\nReliability ... h\n...\ncost 12\n...",
        "Status optimal ...\n... 0.9876543 ...\ncost ...\ncost ...\n...",
    ],
)
def test_the_matcher_accepts_whole_lines_and_words_in_order(shown):
    assert_shown(shown, PRINTED)


@pytest.mark.parametrize(
    "shown",
    [
        "",
        "Status optimal",  # lines omitted without a mark: at the end, at the start, in between
        "cost 13",
        "Status optimal\ncost 12\n...",
        "...\ncost 13\n...\ncost 12\n...",
        "...\ncost 12\n...\ncost 12\n...",
        "...\ncost 1\n...",
        "...\nReliability 0.9876543\n...",
        "...\nReliability 0.987... at 100 h\n...",
        "...\nReliability 0.987 ...\n...",
        "...\n... 00 h\n...",
        "Status ... 0.9876543 ...\n...",
    ],
)
def test_the_matcher_rejects_everything_else(shown):
    with pytest.raises(AssertionError, match="printed"):
        assert_shown(shown, PRINTED)


@pytest.mark.parametrize(
    "block",
    [
        "$ rrmodels solve missing.toml\n...\n",
        "$ rrmodels solve missing.toml  # exit status 1\n...\n",
        "$ rrmodels --version  # exit status 2\n",
        "$ python -c 'raise SystemExit(4)'\n...\n",
    ],
)
def test_a_command_must_exit_with_the_stated_status(block, cli):
    with pytest.raises(AssertionError, match="exits with"):
        run_console(block, cli)


def test_statuses_redirection_and_indented_blocks_are_understood(cli):
    page = """!!! example

    ```console
    $ rrmodels solve missing.toml  # exit status 2
    $ python -c 'print(6 * 7)' > answer.txt
    ```
"""
    [(_, _, block)] = blocks(page)
    run_console(block, cli)
    assert Path("answer.txt").read_text() == "42\n"
