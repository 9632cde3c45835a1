"""What several rows of one subsystem are: alternatives, parts, or figures by count."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations, islice

from rrmodels.formats.tables.items import Item, leaves_of
from rrmodels.formats.tables.layout import TableLayout
from rrmodels.formats.tables.request import Findings
from rrmodels.formats.tables.row_figures import RowFigures, hazard_of, rate_of
from rrmodels.formats.tables.totals import subtotals
from rrmodels.formats.tables.unread_columns import names_a_count
from rrmodels.formats.tables.vocabulary import compacted, normalized, words_in
from rrmodels.sheets.cells import BLANKS
from rrmodels.sheets.faults import Fault, Remedy
from rrmodels.sheets.sheet import Sheet

Group = Sequence[tuple[str, RowFigures]]

MEANINGS = {
    "alternatives": "candidates, of which the design uses one",
    "parts": "parts that all must work, so that their failure rates add up",
    "counts": "one component's figures for 1, 2, 3 ... units",
}
_CHOICE_WORDS = re.compile(r"\b(choice|option|alternative|candidate|variant|j)s?\b|대안")
_PART_WORDS = re.compile(r"\b(part|item|ref|refdes|designator|mode|piece|lru)s?\b")
_ASSEMBLY_WORDS = re.compile(r"(assembly|assy|board|pcb|pcba|card)\b")
#: A model number or a grade, which the plain name of a kind of part does not have.
_PRODUCT_NAME = re.compile(
    r"(?i)\d|\b(basic|standard|premium|cheap|budget|economy|low|high|light|heavy|new|old|cots)\b"
)
#: Keys that mean nothing unless there is a component to choose, and those that go with choosing.
_CHOOSING = ("mixing", "fixed_component", "forbidden", "component_max_units")
_ALLOCATING = ("max_units", "min_units", "strategies", "min_reliability", "dormant_fraction")
#: Candidates for one function seldom differ more than this in failure rate; parts often do.
_MOST_SPREAD = 30
_MOST_PAIRS = 50


def is_laid_out_for_allocation(layout: TableLayout, has_saved_settings: bool) -> bool:
    """Whether the headings alone show a table of candidates, as those of `save_table` do."""
    label = _label_heading(layout)
    if layout.is_wide or layout.all_of(*_CHOOSING) or _CHOICE_WORDS.search(label):
        return True
    has_own_headings = (compacted(layout.subsystem.heading), label) == ("subsystem", "component")
    is_allocating = layout.all_of(*_ALLOCATING) or any(c.role.detector for c in layout.columns)
    return (
        not _parts_words(layout)
        and not layout.all_of("quantity", "level")
        and bool(layout.all_of("uses", "component"))
        and bool(is_allocating or (has_saved_settings and has_own_headings))
    )


def meaning_of_rows(
    sheet: Sheet,
    layout: TableLayout,
    subsystems: Mapping[str, Item],
    found: Findings,
    *,
    is_allocation: bool,
) -> str:
    """What the table shows. If that is not plain, a fault is added and the likeliest returned."""
    leaves = {name: leaves_of(item) for name, item in subsystems.items()}
    groups = {
        name: group
        for name, rows in leaves.items()
        if len(rows) > 1 and len(group := [leaf for leaf in rows if leaf[1].has_lifetime]) > 1
    }
    if not groups:
        has_multipliers = any(
            item.children and row.quantity != 1
            for subsystem in subsystems.values()
            for item in subsystem.walk()
            for row in item.own
        )
        has_subtotals = any(item.children and subtotals(item) for item in subsystems.values())
        return "parts" if has_multipliers or has_subtotals else "alternatives"
    several = list(groups.values())
    if _are_by_count(sheet, layout, several):
        return "counts"
    is_count_named = names_a_count(_label_heading(layout))
    if is_allocation and not is_count_named:
        return "alternatives"
    stated = [agrees for name in groups for _, _, agrees in subtotals(subsystems[name])]
    if stated and all(stated):
        return "parts"
    is_parts_list = bool(stated or layout.all_of("quantity", "level", "rate_factor")) or any(
        len(names := [name for name, _ in group if name]) > len(set(names)) for group in several
    )
    if not (is_parts_list or is_count_named) and _look_like_alternatives(layout, several):
        return "alternatives"
    has_uses = bool(layout.all_of("uses"))
    is_varied = has_uses and not is_parts_list and all(map(_are_variants, several))
    likeliest = "counts" if is_count_named else "alternatives" if is_varied else "parts"
    found.faults.append(rows_question(next(iter(groups)), len(groups), likeliest))
    return likeliest


def rows_question(name: str, count: int, likeliest: str) -> Fault:
    others = f", as have {count - 1:,} more" if count > 2 else ", as has one more" * (count - 1)
    choices = "".join(f"\n  --rows {key:12}  {text}" for key, text in MEANINGS.items())
    return Fault(
        f"subsystem {name!r:.60} has several rows{others}, and the table does not show what they "
        f"are. Say which with --rows (in Python, rows=):{choices}",
        remedy=Remedy("rows", likeliest, f"takes a subsystem's rows as {MEANINGS[likeliest]}"),
    )


def repeated_figures(layout: TableLayout, subsystems: Mapping[str, Item]) -> list[str]:
    """In a table of failure modes, the subsystems whose rows all have the same figure."""
    if layout.all_of("rate_factor") or not any(
        "mode" in words_in(c.heading).split() for c in layout.columns
    ):
        return []
    hazards = {
        name: [hazard_of(row.keys) for _, row in leaves_of(item)]
        for name, item in subsystems.items()
    }
    return [name for name, each in hazards.items() if len(each) > 1 and len(set(each)) == 1]


def _label_heading(layout: TableLayout) -> str:
    column = layout.first_of("component", "label", "subassembly")
    return words_in(column.heading) if column else ""


def _parts_words(layout: TableLayout) -> int:
    """How many of the two name columns are headed as those of a parts list."""
    is_assembly = _ASSEMBLY_WORDS.search(words_in(layout.subsystem.heading))
    return bool(is_assembly) + bool(_PART_WORDS.search(_label_heading(layout)))


def _are_by_count(sheet: Sheet, layout: TableLayout, groups: Sequence[Group]) -> bool:
    """Whether each component's rows have a reliability, and counts that rise by one."""
    units = layout.first_of("units")
    if units is None or layout.is_wide:
        return False
    has_several = False
    for group in groups:
        last: dict[str, int] = {}
        for name, figures in group:
            text = sheet.text(figures.row, units.index)
            if text in BLANKS or not text.isdecimal() or rate_of(figures.keys) is not None:
                return False
            if name in last and int(text) != last[name] + 1:
                return False
            has_several |= name in last
            last[name] = int(text)
    return has_several


def _look_like_alternatives(layout: TableLayout, groups: Sequence[Group]) -> bool:
    """Candidates are variants of one thing, or trade reliability against a resource."""
    parts_words = _parts_words(layout)
    are_variants = all(map(_are_variants, groups))
    are_probabilities = all(rate_of(row.keys) is None for group in groups for _, row in group)
    if not layout.all_of("uses"):
        # With nothing to trade, only the literature's choices 1, 2, 3 or a, b, c are plain.
        is_listed = all(name and len(name) < 3 for group in groups for name, _ in group)
        return are_probabilities and are_variants and is_listed and not parts_words
    if are_variants and not parts_words:
        return True
    are_products = parts_words < 2 and all(
        any(_PRODUCT_NAME.search(name) for name, _ in group) for group in groups
    )
    if parts_words and not (are_variants or are_products or layout.all_of(*_ALLOCATING)):
        return False
    hazards = [[hazard_of(row.keys) or 0.0 for _, row in group] for group in groups]
    is_close = sum(max(each) <= _MOST_SPREAD * min(each) for each in hazards) >= 0.8 * len(groups)
    pairs = [
        _is_trade_off(one, other)
        for group in groups
        for (_, one), (_, other) in islice(combinations(group, 2), _MOST_PAIRS)
    ]
    least = 0.75 if parts_words and not are_variants else 0.5
    return (is_close or are_variants or are_probabilities) and sum(pairs) >= least * len(pairs)


def _are_variants(group: Group) -> bool:
    """Whether the names differ only by a number or a letter, as P-100 and P-200 do."""
    stems = {re.sub(r"[\d\W_]+|\b[a-z]\b$", "", normalized(name)) for name, _ in group}
    return len(stems) == 1


def _is_trade_off(one: RowFigures, other: RowFigures) -> bool:
    """Whether neither row is as good as the other in everything."""
    mine, theirs = one.keys.get("uses", {}), other.keys.get("uses", {})
    differences = [mine[name] - theirs[name] for name in mine if name in theirs]
    hazard, other_hazard = hazard_of(one.keys), hazard_of(other.keys)
    if hazard is None or other_hazard is None:
        return True
    differences.append(hazard - other_hazard)
    return min(differences) < 0 < max(differences)
