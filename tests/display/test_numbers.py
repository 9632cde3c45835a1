import pytest

from rrmodels.display import numbers
from rrmodels.display.blocks import TextTable, as_html


@pytest.mark.parametrize(
    ("failure", "text"),
    [
        (0.0851728, "0.9148272"),
        (4e-8, "0.99999996000"),
        (1e-20, "1 - 1.000e-20"),
        (0, "1"),
        (1 - 1e-6, "1.000e-06"),
    ],
)
def test_only_what_cannot_fail_prints_as_one(failure, text):
    assert numbers.probability(1 - failure, failure) == text


@pytest.mark.parametrize(("value", "text"), [(100, "100"), (0.30, "0.3"), (1e-7, "0.0000001")])
def test_amounts_print_in_full(value, text):
    assert numbers.amount(value) == text


def test_names_stay_text_in_a_notebook():
    page = as_html(["<b>", TextTable(["<i>"], [["<script>"]], "l")])
    assert not any(tag in page for tag in ("<b>", "<i>", "<script>"))
    assert "&lt;script&gt;" in page
