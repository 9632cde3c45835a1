import json
from pathlib import Path

import pytest

import rrmodels
from rrmodels import InputError
from tests.problems import simple

#: The optimum is 0.875 at a cost of 3, and 0.9375 at 4.
HALVES = simple((0.5, 1, {}), limits={"cost": 4}, mission_time=24)


def verdicts(problem, claims, **keys):
    return [finding.verdict for finding in rrmodels.audit(problem, claims, **keys).findings]


def test_the_published_results(cli):
    def counts(name):
        return json.loads(cli("audit", name, f"{name}-published.csv", "--json").stdout)["counts"]

    coit = counts("coit2003")
    assert (coit["PPSO"]["impossible"], coit["GA"]["short"], coit["MA"]["short"]) == (17, 33, 33)
    assert counts("coit-liu2000")["PPSO best"]["optimal"] == 33


@pytest.mark.parametrize(
    ("claimed", "verdict"),
    [
        ("0.9375", "optimal"),
        ("0.94", "optimal"),
        ("0.940", "impossible"),
        ("0.937", "optimal"),
        ("0.938", "optimal"),
        ("0.9370", "short"),
        ("0.93", "short"),
        ("93.8%", "optimal"),
        ("93.80%", "impossible"),
        (0.9376, "impossible"),
    ],
)
def test_printed_digits_are_allowed_for(claimed, verdict):
    assert verdicts(HALVES, [{"reliability": claimed}]) == [verdict]


def test_how_far_short():
    audit = rrmodels.audit(HALVES, [{"reliability": "0.93"}])
    (finding,) = audit.findings
    assert (finding.optimum, finding.shortfall, finding.gap) == pytest.approx(
        (0.9375, 0.0075, 0.12)
    )
    assert "cut off, not rounded" in str(audit)


def test_digits_beyond_a_float():
    problem = simple(("0.9999999999", 1, {}), limits={"cost": 2})
    claims = [{"reliability": "0." + "9" * 19 + last} for last in ("80", "90", "95")]
    assert verdicts(problem, claims) == ["short", "optimal", "impossible"]
    assert "1 - 1.000e-20" in str(rrmodels.audit(problem, claims))
    claims = [{"Failure probability": value} for value in ("1.1e-20", "1.0e-20", "9e-21")]
    assert verdicts(problem, claims) == ["short", "optimal", "impossible"]


def test_claims_of_least_cost():
    claims = [{"cost": cost} for cost in (7, 6, 5)]
    assert verdicts(rrmodels.load("plant-protection"), claims) == ["short", "optimal", "impossible"]


def test_limits_and_times_vary_by_row():
    rows = [(3, 1, "0.8750"), (0, 1, "0.1000"), (1, 2, "0.2500")]
    claims = [dict(zip(("Cost limit", "Life (days)", "R"), row, strict=True)) for row in rows]
    assert verdicts(HALVES, claims) == ["optimal", "impossible", "optimal"]


def test_without_a_proof_no_claim_is_optimal():
    assert verdicts(HALVES, [{"reliability": "0.9375"}], time_limit=0) == ["undecided"]


def test_a_table_as_a_paper_prints_it(cli):
    rrmodels.save(HALVES, "p.toml")
    Path("t.csv").write_text("Table 3\n\nCost;=GA;SA;Remark\n3;0,875;-;easy\n4;0,940;0,900;\n")
    run = cli("audit", "p.toml", "t.csv", "--json", "--csv", "out.csv", "--plot", "t.png")
    document = json.loads(run.stdout)
    found = [(each["method"], each["verdict"]) for each in document["findings"]]
    assert found == [("=GA", "optimal"), ("=GA", "impossible"), ("SA", "short")]
    assert document["notes"] == ["Columns left out: Remark.", "Cells without a claim, left out: 1."]
    assert "3,'=GA," in Path("out.csv").read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cots,reliability\n3,0.9\n", "'cots' holds numbers, .* did you mean 'cost'"),
        ("cost,GA,availability\n3,0.9,0.9\n", "'availability' holds numbers"),
        ("cost,GA,target\n3,0.9,0.9\n", "'target' holds numbers"),
        ("cost,failure probability (1e-3)\n3,0.5\n", "has a scale"),
        ("cost [1000 $],reliability\n3,0.5\n", "has a scale"),
        ("cost,method\n3,GA\n", "no column 'reliability'"),
        ("cost,reliability\n3,93.7\n", r"cell B2 \(reliability\): a probability"),
        ("cost,reliability\n,0.9\n", "cell A2 .* an empty cell"),
        ("cost,reliability\n", "no claims"),
        ("cost,reliability,R\n3,0.9,0.8\n", "keep one"),
        ("cost,reliability\n3,0e-9999\n3,x\n", "cell B3"),
    ],
)
def test_bad_tables_are_refused(text, message, tmp_path):
    (path := tmp_path / "t.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        rrmodels.audit(HALVES, path)


def test_a_column_can_be_ignored():
    assert verdicts(HALVES, [{"reliability": 0.9375, "CPU": 2}], ignore="cpu") == ["optimal"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"ignore": "cots"}, "no column 'cots' to ignore"),
        ({"decimal": "comma"}, "decimal has no effect"),
    ],
)
def test_an_argument_without_effect_is_named(keys, message):
    assert message in str(rrmodels.audit(HALVES, [{"cost": 3, "reliability": "0.875"}], **keys))


def test_a_percent_sign_in_a_heading_counts():
    claims = [{"cost": 7, "Failure probability (%)": value} for value in ("0.78", "0.78%", "0.70")]
    problem = simple((0.5, 1, {"max_units": 9}), limits={"cost": 4})
    assert verdicts(problem, claims) == ["optimal", "optimal", "impossible"]


def test_a_flag_that_a_column_replaces_is_named(cli):
    rrmodels.save(HALVES, "p.toml")
    Path("t.csv").write_text("cost,reliability\n3,0.875\n")
    assert (
        "not at that of --limit cost" in cli("audit", "p.toml", "t.csv", "--limit", "cost=1").stderr
    )


@pytest.mark.parametrize("cost", [10, 11])
def test_the_strategy_rule_holds_at_each_limit_of_an_audit_and_a_study(cost):
    keys = {"strategy_rule": "critical_count", "detector": {"reliability": 0.5}}
    problem = simple((0.3, 1, {"required": 9}), limits={"cost": 10}, **keys)
    alone = rrmodels.solve(problem.with_changes(limits={"cost": cost}))
    audit = rrmodels.audit(problem, [{"cost": x, "reliability": 0} for x in (10, 11)])
    assert audit.findings[cost - 10].optimum == pytest.approx(alone.reliability, rel=1e-9)
    study = rrmodels.compare(problem, "core", limits={"cost": [10, 11]}, seeds=1, workers=0)
    assert study.summaries[cost - 10].optimum == pytest.approx(alone.reliability, rel=1e-9)
