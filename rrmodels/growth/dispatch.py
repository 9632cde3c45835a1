"""Choose the fit that suits the data given in a table or on the command line."""

from collections.abc import Mapping
from typing import Any

from rrmodels.errors import InputError
from rrmodels.growth.failure_times import fit_times
from rrmodels.growth.intervals import fit_intervals
from rrmodels.growth.one_shot import OneShotFit, fit_one_shot
from rrmodels.growth.systems import fit_systems
from rrmodels.growth.time_fit import TimeFit


def fit_record(values: Mapping[str, Any]) -> OneShotFit | TimeFit:
    """The keys are the command's flags. A value of None counts as absent."""
    given = {name: value for name, value in values.items() if value is not None}
    if "trials" in given:
        require_keys(given, "one-shot trials", ("trials", "failures"), ("target", "confidence"))
        return fit_one_shot(**given)
    if "systems" in given:
        settings = ("start", "end", "target_mtbf", "confidence")
        require_keys(given, "several systems", ("systems",), settings)
        return fit_systems(given.pop("systems"), **given)
    if "times" in given:
        require_keys(given, "failure times", ("times",), ("end", "target_mtbf", "confidence"))
        return fit_times(**given)
    if "intervals" in given:
        require_keys(given, "intervals", ("intervals", "failures"), ("target_mtbf", "confidence"))
        return fit_intervals(given.pop("intervals"), **given)
    raise InputError(
        "give a table, --trials and --failures, --times, or --intervals and --failures"
    )


def require_keys(
    given: Mapping[str, Any], kind: str, needed: tuple[str, ...], optional: tuple[str, ...]
) -> None:
    for name in needed:
        if name not in given:
            raise InputError(f"{_flag(name)} is needed for {kind}")
    for name in sorted(given.keys() - {*needed, *optional}):
        choices = ", ".join(_flag(each) for each in optional if each != "start")
        raise InputError(f"{_flag(name)} does not apply to {kind}; the settings are {choices}")


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
