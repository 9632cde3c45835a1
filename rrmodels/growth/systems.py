"""Growth from the failure times of several systems (Crow, 1974).

System q is observed from age S_q to age T_q. With N failures in all, at ages t, the log likelihood

    N ln(lambda beta) + (beta - 1) sum ln t - lambda sum (T_q^beta - S_q^beta)

is highest at lambda = N / sum (T_q^beta - S_q^beta), which leaves a concave function of beta.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rrmodels import quantities
from rrmodels.arguments import checked
from rrmodels.errors import InputError, first_few, located, suggestion
from rrmodels.growth import cramer_von_mises, profile_likelihood, records
from rrmodels.growth.failure_times import fit_times
from rrmodels.growth.systems_fit import SystemRecord, SystemsFit
from rrmodels.growth.time_fit import GoodnessOfFit
from rrsolvers.arrays import Floats


def fit_systems(
    times: Mapping[Any, Iterable[float]],
    end: float | Mapping[Any, float] | None = None,
    *,
    start: float | Mapping[Any, float] = 0,
    target_mtbf: float | None = None,
    confidence: float = 0.9,
) -> SystemsFit:
    """Fit one power law to the failures of several systems, by maximum likelihood.

    Parameters
    ----------
    times
        By system name, that system's own age at each failure, in any unit. A system that never
        failed has an empty list, and needs an `end`.
    end
        The age at which observation ended, of all systems or by name. A system without one ended
        at its last failure.
    start
        The age at which observation began, of all systems or by name.
    target_mtbf
        An MTBF for which to work out the additional test time.
    confidence
        Of the two-sided bounds.

    Returns
    -------
    SystemsFit
        The parameters and the MTBF of one system.

    Raises
    ------
    InputError
        If a time is invalid, or a failure lies outside its system's period of observation.
    """
    if not isinstance(times, Mapping) or not times:
        raise InputError("times: expected a list of times for each system, as in {'A': [20, 150]}")
    starts, ends = _by_system("start", start, times), _by_system("end", end, times)
    ages = {name: records.times(f"times of {name!r:.60}", each) for name, each in times.items()}
    systems = [system_record(x, ages[x].tolist(), starts.get(x, 0), ends.get(x)) for x in ages]
    ordered = sorted(time for system in systems for time in system.times)
    unordered = [str(name) for name, each in ages.items() if np.any(np.diff(each) < 0)]
    fit = SystemsFit(
        data="systems",
        systems=tuple(systems),
        times=tuple(ordered),
        failures=(1,) * len(ordered),
        end=max(system.end for system in systems),
        target_mtbf=records.target_mtbf(target_mtbf),
        confidence=records.fraction("confidence", confidence),
        notes=tuple(_notes(systems, unordered)),
    )
    if cause := _missing_estimate(fit):
        return replace(fit, notes=(*fit.notes, f"No estimate: {cause}."))
    if all((x.start, x.end, x.failure_terminated) == (0, fit.end, False) for x in systems):
        return _fitted_together(fit)
    return _fitted(fit)


def system_record(name: object, times: Iterable[float], start: object, end: object) -> SystemRecord:
    with located(f"system {str(name)!r:.60}"):
        ages = sorted(times)
        first = checked("start", start, quantities.non_negative)
        if end is None and not ages:
            raise InputError("it has no failures, so its end must be given")
        last = ages[-1] if end is None else checked("end", end, quantities.positive)
        if ages and ages[0] <= first:
            raise InputError(f"it starts at {first:g}, not before the failure at {ages[0]:g}")
        if ages and ages[-1] > last:
            raise InputError(f"it ends at {last:g}, before the failure at {ages[-1]:g}")
        if last <= first:
            raise InputError(f"it ends at {last:g}, not after its start at {first:g}")
    return SystemRecord(str(name), first, last, tuple(ages), end is None)


def _by_system(what: str, value: Any, times: Mapping[Any, Any]) -> Mapping[Any, Any]:
    if not hasattr(value, "items"):
        return dict.fromkeys(times, value)
    by_name = dict(value.items())  # a pandas Series will do too
    for name in (name for name in by_name if name not in times):
        others = suggestion(str(name), map(str, times))
        raise InputError(f"{what}: times has no system {name!r}; {others}")
    return by_name


def _notes(systems: Sequence[SystemRecord], unordered: Sequence[str]) -> Iterable[str]:
    if unordered:
        yield (
            f"The times of {first_few(unordered)} were sorted. They must be ages, not times "
            "between failures."
        )
    spellings = Counter("".join(system.name.casefold().split()) for system in systems)
    if alike := [x.name for x in systems if spellings["".join(x.name.casefold().split())] > 1]:
        yield f"{first_few(list(map(repr, alike)))} are taken to be different systems."
    if names := [system.name for system in systems if system.failure_terminated]:
        yield (
            f"No end is given for {first_few(names)}, so each is taken to end at its last failure. "
            "Any failure-free time after that would raise the MTBF."
        )


def _missing_estimate(fit: SystemsFit) -> str | None:
    if not fit.times:
        return "nothing failed, so the record cannot show a trend"
    if fit.times[0] == fit.end:
        return "every failure is at the very end, so the record cannot show a trend"
    if all(system.start for system in fit.systems):
        # As beta runs to 0, the log of a failure's age becomes uniform over the periods.
        periods = np.log([(system.start, system.end) for system in fit.systems])
        middle = np.average(periods.mean(axis=1), weights=np.diff(periods)[:, 0] + 1e-300)
        if np.log(fit.times).mean() <= middle + 1e-9:
            return "failures thin out faster than any power law allows, so beta runs to 0"
    return None


def _fitted_together(fit: SystemsFit) -> SystemsFit:
    """Systems that share one period add up to one process, for which exact bounds are known."""
    together, count = fit_times(fit.times, fit.end, confidence=fit.confidence), len(fit.systems)
    assert together.mtbf_bounds is not None
    return replace(
        fit,
        expected_failures=len(fit.times) / count,
        beta=together.beta,
        beta_bounds=together.beta_bounds,
        mtbf_bounds=(count * together.mtbf_bounds[0], count * together.mtbf_bounds[1]),
        goodness_of_fit=together.goodness_of_fit,
    )


def _fitted(fit: SystemsFit) -> SystemsFit:
    """Ages are taken as shares of the greatest, so that no power of one overflows."""
    periods = [(math.log(x.end / fit.end), _log_width(x)) for x in fit.systems]
    distinct, repeats = np.unique(periods, axis=0, return_counts=True)
    log_ends, widths = distinct.T
    total, log_ages = len(fit.times), np.log(np.array(fit.times) / fit.end).sum()

    def log_exposure(log_beta: Floats) -> Floats:
        terms = (np.exp(beta * log_ends) * -np.expm1(-beta * widths) for beta in np.exp(log_beta))
        return np.log([each @ repeats for each in terms])

    def profile(log_beta: Floats) -> Floats:
        return total * (log_beta - log_exposure(log_beta)) + np.exp(log_beta) * log_ages

    def log_intensity(log_beta: Floats) -> Floats:
        return math.log(total / fit.end) + log_beta - log_exposure(log_beta)

    best = profile_likelihood.maximize(profile, 1)
    beta_bounds, mtbf_bounds = profile_likelihood.poisson_bounds(
        profile, log_intensity, best, total, fit.confidence
    )
    return replace(
        fit,
        expected_failures=total * math.exp(-log_exposure(best)[0]),
        beta=math.exp(best[0]),
        beta_bounds=(beta_bounds[0] if beta_bounds[0] > 1e-9 else 0.0, beta_bounds[1]),
        mtbf_bounds=mtbf_bounds,
        goodness_of_fit=_goodness_of_fit(fit.systems),
    )


def _log_width(system: SystemRecord) -> float:
    return math.log1p((system.end - system.start) / system.start) if system.start else math.inf


def _goodness_of_fit(systems: Sequence[SystemRecord]) -> GoodnessOfFit | None:
    """Given each system's count, its ages are independent, but for one that ends its record."""
    pairs = [
        (math.log(system.end / time), _log_width(system))
        for system in systems
        for time in (system.times[:-1] if system.failure_terminated else system.times)
    ]
    log_ratios, widths = np.reshape(pairs, (-1, 2)).T
    if len(pairs) < 3 or not log_ratios.any():
        return None
    if np.isinf(widths).all():
        return cramer_von_mises.from_age_zero(log_ratios)
    return cramer_von_mises.from_later_starts(log_ratios, widths)
