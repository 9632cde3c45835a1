"""One random product, written in each of the ways that people write a hierarchy."""

import math
import random
from dataclasses import dataclass

import pytest

import rrmodels
from rrmodels import InputError


@dataclass
class Node:
    name: str
    quantity: int
    own_fit: int
    children: list

    @property
    def fit(self):
        return self.own_fit + sum(child.quantity * child.fit for child in self.children)


def product(seed):
    rng = random.Random(seed)

    def parts():
        names = rng.sample(["resistor", "diode", "relay", "fuse"], rng.randint(2, 3))
        return [Node(name, rng.randint(1, 4), rng.randint(1, 999), []) for name in names]

    def assembly(name):
        boards = rng.sample(["input", "output", "filter"], 2)
        return Node(
            name, rng.randint(1, 3), 0, [Node(b, rng.randint(1, 3), 0, parts()) for b in boards]
        )

    return Node("", 1, 0, [assembly(name) for name in ("supply", "logic", "radio")])


def outline(node, numbers=(), names=()):
    for i, child in enumerate(node.children, 1):
        yield child, (*numbers, str(i)), (*names, child.name)
        yield from outline(child, (*numbers, str(i)), (*names, child.name))


def padded(names):
    return ",".join([*names, "", ""][:3])


LAYOUTS = {
    "Level,Name": lambda numbers, names: f"{len(names)},{names[-1]}",
    "Indenture,Part": lambda numbers, names: f"{'.' * len(names)}{len(names)},{names[-1]}",
    "Pos,Component": lambda numbers, names: f"{'.'.join(numbers)},{names[-1]}",
    "Subsystem,Module,Part": lambda numbers, names: padded(names),
    "Subsystem,Subassembly,Part": lambda numbers, names: padded(
        [*[""] * (len(names) - 1), names[-1]]
    ),
    "ID,Parent ID,Name": lambda numbers, names: (
        f"{''.join(numbers)},{''.join(numbers[:-1])},{names[-1]}"
    ),
    "Parent,Part": lambda numbers, names: f"{('', *names)[-2]},{names[-1]}",
}


@pytest.mark.parametrize("has_subtotals", [False, True])
@pytest.mark.parametrize("headings", LAYOUTS)
def test_every_layout_gives_the_products_failure_rate(load, headings, has_subtotals):
    for seed in range(3):
        root = product(seed)
        lines = [
            f"{LAYOUTS[headings](numbers, names)},{node.quantity},"
            + (str(node.fit) if has_subtotals or not node.children else "")
            for node, numbers, names in outline(root)
        ]
        problem = load("\n".join([f"{headings},Qty,FIT", *lines]), rows="parts", mission_time=1e4)
        assert [each.name for each in problem.subsystems] == ["supply", "logic", "radio"]
        expected = math.exp(-root.fit * 1e-5)
        assert rrmodels.evaluate(problem).reliability == pytest.approx(expected, rel=1e-12)


def total_fit(problem):
    return -math.log(rrmodels.evaluate(problem).reliability) * 1e9 / problem.mission_time


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Assembly,Subsystem,FIT\nleft,fan,10\nleft,pump,20\nright,fan,30\n", {}),
        ("Level 1,Subsystem,FIT\nleft,fan,10\n,pump,20\nright,fan,30\n", {}),
        ("Assembly,Part,FIT\nleft,fan,10\nleft,pump,20\nright,fan,30\n", {"Part": "subsystem"}),
        ("Part,Assembly,FIT\nfan,left,10\npump,left,20\nfan,right,30\n", {"Part": "subsystem"}),
        ("Bay,Block,FIT\nleft,fan,10\nleft,pump,20\nright,fan,30\n", {"Bay": "parent"}),
    ],
)
def test_one_name_under_two_assemblies_is_two_things(load, text, columns):
    problem = load(text, columns=columns, mission_time=1e6)
    assert [each.name for each in problem.subsystems] == ["left / fan", "pump", "right / fan"]
    assert total_fit(problem) == pytest.approx(60)


@pytest.mark.parametrize(
    ("text", "fit"),
    [
        ("Assembly,Part,FIT\na,x,10\na,y,20\na,Subtotal,30\nb,x,5\nb total,,5\nTotal,,35", 35),
        ("Assembly,Part,FIT\na,x,10\na,y,20\nb,x,5\n,,35\n\nMTBF [h],,28571428", 35),
        ("Assembly,Part,FIT\na,x,10\na,y,20\nWhole system,,30", 30),
        ("Block,FIT\nsupply,30\ncap,10\nchip,20\nlogic,7\ncap,3\nchip,4", 37),
        ("Block,FIT\ncap,10\nchip,20\nsupply,30\ncap,3\nchip,4\nlogic,7", 37),
        ("Block,FIT\nfan,10\npump,25\nConnectors total,3\nTotal,38", 38),
        ("Assembly,Part,FIT\nrack,Rack total,30\n,fan,10\n,pump,20", 30),
        ("Block,FIT\nTotal pressure probe,30\nfan,10\npump,25", 65),
        ("Assembly,Part,Qty,FIT\nrack,tray,2,\nrack,door,3,\ntray,fan,4,10\ndoor,tray,1,", 200),
        ("Assembly,Subsystem,Qty,FIT\nwing,,2,70\n,flap,3,10\n,light,1,5", 70),
        ("Assembly,Group,Part,Qty,FIT\na,in,,2,10\na,,x,5,2\na,out,,3,\na,,x,1,1", 23),
        ("Assembly,Group,Part,Qty,FIT\na,in,,2,\na,in,x,5,2\na,,bolt,1,1", 21),
        (
            "System,Subsystem,Unit,Qty,FIT\nradar,tx,psu,2,10\n,,amp,4,20\nnav,gps,psu,1,7\n,,ant,1,3",
            110,
        ),
        ("Level,Name,Qty,FIT\n0,car,1,\n1,wheel,4,\n2,nut,5,1\n2,tyre,1,9\n1,horn,1,7", 63),
    ],
)
def test_totals_are_not_counted_twice_and_quantities_multiply(load, text, fit):
    assert total_fit(load(text, rows="parts", mission_time=1e6)) == pytest.approx(fit)


def test_an_unknown_column_with_rows_of_its_own_is_asked_about(load):
    text = "Side,Subsystem,Qty,FIT\nbody,horn,1,7\nwing,,2,\n,flap,3,10\n"
    with pytest.raises(InputError, match="'Side': 'parent'"):
        load(text, rows="parts", mission_time=1e6)
    problem = load(text, rows="parts", columns={"Side": "parent"}, mission_time=1e6)
    assert total_fit(problem) == pytest.approx(67)


def test_an_outline_without_indentation_is_asked_about(load):
    with pytest.raises(InputError, match=r"sum of the rows.*--rows parts"):
        load("Block,FIT\nsupply,30\ncap,10\nchip,20\nlogic,7\nfan,3\nfuse,4", mission_time=1)


def test_a_subtotal_that_disagrees_is_refused_or_noted(load):
    text = "Level,Name,FIT\n1,supply,50\n2,cap,10\n2,chip,20\n"
    with pytest.raises(InputError, match="row 2: the figure of 'supply' is not the sum"):
        load(text, rows="parts", mission_time=1e6)
    problem = load(text, rows="parts", mission_time=1e6, skip_incomplete_rows=True)
    assert total_fit(problem) == pytest.approx(30)
    assert "row 2" in problem.notes[0]


def test_an_assemblys_price_serves_when_its_parts_have_none(load):
    text = "Assembly,Part,Qty,FIT,Cost\na,,1,,50\n,x,2,1,\nb,x,2,1,3\n,y,1,1,4\n"
    problem = load(text, rows="parts", mission_time=1)
    assert [each.components[0].uses for each in problem.subsystems] == [{"cost": 50}, {"cost": 10}]


def test_assemblies_that_contain_one_another_are_refused(load):
    with pytest.raises(InputError, match="contain"):
        load("Parent,Part,FIT\nrack,tray,\ntray,rack,\ntray,fan,1\n", rows="parts", mission_time=1)


def test_a_cap_column_does_not_hide_that_rows_were_taken_as_alternatives(tmp_path):
    path = tmp_path / "skid.csv"
    text = "Subsystem,Component,MTBF [h],Cost,Max units\nskid,{},4e4,900,3\nskid,{},1e4,50,3\n"
    path.write_text(text.format("motor", "seal"), encoding="utf-8")
    (note,) = rrmodels.load_table(path, mission_time=100).notes
    assert "--rows parts" in note
    path.write_text(text.format("P-100", "P-200"), encoding="utf-8")
    assert not rrmodels.load_table(path, mission_time=100).notes
