import itertools
import math
from decimal import Decimal

import pytest
from scipy.stats import binom

import rrmodels
from rrmodels import voting

BOX_RATES = [2.047191e-6, 10.10487e-6, 5.052435e-6]  # Ryoo et al. (2000), from its parts lists


@pytest.mark.parametrize(("required", "channels"), [(1, 1), (1, 3), (2, 4), (5, 5), (30, 60)])
@pytest.mark.parametrize("failing", ["0.6", "1e-3", "1e-15"])
def test_channel_target_inverts_the_vote(required, channels, failing):
    needed = voting.channel_target(required, channels, 1 - Decimal(failing))
    reached = binom.sf(channels - required, channels, float(1 - needed))
    assert reached == pytest.approx(float(failing), rel=1e-12, abs=0)


def test_a_round_channel_target_is_exact():
    assert voting.channel_target(2, 3, 0.972) == Decimal("0.9")


@pytest.mark.parametrize(("target", "bypassed"), [(0.9995, 0), (0.9995, 1), (0.9999999, 0)])
def test_design_is_the_cheapest_of_all_that_reach_the_voted_target(target, bypassed):
    def voted(counts):
        boxes = zip(BOX_RATES, counts, strict=True)
        channel = math.prod(1 - (1 - math.exp(-rate * 20_000)) ** n for rate, n in boxes)
        return binom.sf(1, 4 - bypassed, channel)

    enough = [n for n in itertools.product(range(1, 6), repeat=3) if voted(n) >= target]
    problem = rrmodels.load("plant-protection")
    design = voting.design_channel(problem, 2, 4, target, bypassed=bypassed)
    assert (design.result.status, design.result.used["cost"]) == ("optimal", min(map(sum, enough)))
    counts = [option.units for option in design.result.design]
    assert design.voted[bypassed][0] == pytest.approx(voted(counts), rel=1e-9)


@pytest.mark.parametrize(("target", "units"), [("0.972", 1), ("0.9720000001", 2)])
def test_a_target_that_is_met_exactly_needs_no_further_unit(target, units):
    unit = {"name": "u", "reliability": 0.9, "uses": {"cost": 1, "weight": 2}}
    problem = rrmodels.Problem(subsystems=[{"name": "s", "max_units": 3, "components": [unit]}])
    assert voting.design_channel(problem, 2, 3, target).result.used["cost"] == units
