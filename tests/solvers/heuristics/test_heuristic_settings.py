from dataclasses import fields

import pytest

import rrmodels
from rrmodels.options import tabulate
from rrsolvers import heuristics
from rrsolvers.control import Control
from rrsolvers.heuristics.published import ga as published_ga
from rrsolvers.heuristics.published import ppso as published_ppso
from rrsolvers.heuristics.settings import with_changes
from rrsolvers.heuristics.tuned import ga as tuned_ga
from rrsolvers.heuristics.tuned import ppso as tuned_ppso

SETTINGS = {
    ("ppso", "published"): published_ppso.PublishedPpsoSettings,
    ("ga", "published"): published_ga.PublishedGaSettings,
    ("ppso", "tuned"): tuned_ppso.TunedPpsoSettings,
    ("ga", "tuned"): tuned_ga.TunedGaSettings,
}


@pytest.fixture(scope="module")
def trace():
    table = tabulate(rrmodels.generate(12, resources=3, decimals=2, budget=3.2, seed=4)).table

    def run(algorithm, preset, **settings):
        outcome = heuristics.solve(
            table, Control(), algorithm=algorithm, preset=preset, iterations=20, settings=settings
        )
        return outcome.evaluations, [(step.evaluations, step.objective) for step in outcome.history]

    return run


@pytest.mark.parametrize(("algorithm", "preset"), SETTINGS)
def test_every_setting_changes_the_run_even_at_its_least(trace, algorithm, preset):
    usual = trace(algorithm, preset)
    for field in fields(SETTINGS[algorithm, preset]):
        allowed = field.metadata["allowed"]
        value = allowed.names[-1] if field.name == "paper" else allowed.least
        value = 0.2 if value == field.default else value
        assert trace(algorithm, preset, **{field.name: value}) != usual, field.name


def test_kim_and_jeon_is_two_settings_which_can_still_be_changed(trace):
    kim_and_jeon = trace("ppso", "published", paper="kim-jeon")
    assert kim_and_jeon == trace("ppso", "published", migration_interval=10, inertia_min=0)
    undone = trace("ppso", "published", paper="kim-jeon", migration_interval=5, inertia_min=0.5)
    assert undone == trace("ppso", "published")


def test_text_is_read_as_numbers():
    changes = {"swarms": "3", "particles": 20.0, "nft": "1e-2", "theta": "1, 2.5"}
    expected = published_ppso.PublishedPpsoSettings(
        swarms=3, particles=20, nft=0.01, theta=(1, 2.5)
    )
    settings = with_changes(published_ppso.PublishedPpsoSettings(), changes)
    assert settings == expected
    assert isinstance(settings.particles, int)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"swarm": 3}, "unknown setting 'swarm'. Did you mean 'swarms'.*particles"),
        ({"swarms": 0}, "swarms must be a whole number from 1 to 1,000, not 0"),
        ({"swarms": "2.5"}, "swarms must be a whole number"),
        ({"swarms": True}, "swarms must be"),
        ({"swarms": 10**400}, "swarms must be"),
        ({"phi1": "nan"}, "phi1 must be a number from 0 to 10"),
        ({"phi1": None}, "phi1 must be"),
        ({"theta": "2,"}, "theta must be"),
        ({"theta": []}, "theta must be"),
        ({"paper": "other"}, "paper must be mixed-strategies or kim-jeon"),
        ({"swarms": 1000, "particles": 100_000}, "swarms times particles is too large"),
    ],
)
def test_bad_settings_are_refused_by_name(trace, settings, message):
    with pytest.raises(heuristics.SettingError, match=message):
        trace("ppso", "published", **settings)
