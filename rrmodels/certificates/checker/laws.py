"""Lifetimes in ball arithmetic. Time is counted in missions, so the mission ends at 1."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from flint import arb, arb_mat, fmpq

from rrmodels.problem import Lifetime, Part, PhaseType, Problem


def exact(number: float | Decimal | Fraction) -> Fraction:
    """The number as it was written. A float stands for its shortest decimal."""
    return Fraction(repr(number)) if isinstance(number, float) else Fraction(number)


def ball(number: float | Decimal | Fraction) -> arb:
    return arb(fmpq(*exact(number).as_integer_ratio()))


def loss_of(success: Fraction) -> arb:
    """-ln of a probability above 0, with all its digits at either end."""
    return -ball(success).log() if 2 * success < 1 else -ball(success - 1).log1p()


@dataclass(frozen=True)
class Doomed:
    """A reliability of 0."""

    def failed(self, time: arb) -> arb:
        return arb(1)


@dataclass(frozen=True)
class Gamma:
    """Exponential when the shape is 1, and Erlang when it is whole."""

    rate: arb
    shape: Fraction

    def failed(self, time: arb) -> arb:
        if self.shape == 1:
            return -(-self.rate * time).expm1()
        events, shape = self.rate * time, ball(self.shape)
        if events > shape + 1:  # arb is accurate for the smaller tail
            return 1 - events.gamma_upper(shape, regularized=1)
        return events.gamma_lower(shape, regularized=1)

    def inverse_mean(self) -> arb:
        return self.rate / ball(self.shape)


@dataclass(frozen=True)
class Weibull:
    scale: arb
    shape: Fraction

    def hazard(self, time: arb) -> arb:
        return (time / self.scale) ** ball(self.shape)

    def failed(self, time: arb) -> arb:
        return -(-self.hazard(time)).expm1()

    def inverse_mean(self) -> arb:
        return ball(1 + 1 / self.shape).rgamma() / self.scale


@dataclass(frozen=True)
class Lognormal:
    median: arb
    sigma: arb

    def failed(self, time: arb) -> arb:
        return ((self.median / time).log() / (self.sigma * arb(2).sqrt())).erfc() / 2

    def inverse_mean(self) -> arb:
        return (-self.sigma * self.sigma / 2).exp() / self.median


@dataclass(frozen=True)
class Phases:
    """A Markov chain whose last state is failure. `initial` is a row."""

    initial: arb_mat
    generator: arb_mat

    def failed(self, time: arb) -> arb:
        return (self.initial * (self.generator * time).exp()).entries()[-1]

    def inverse_mean(self) -> arb:
        phases = range(self.generator.nrows() - 1)
        leaving = arb_mat([[-self.generator[i, j] for j in phases] for i in phases])
        lives = leaving.solve(arb_mat([[1] for _ in phases]), nonstop=True)
        return 1 / sum((self.initial[0, i] * lives[i, 0] for i in phases), arb(0))


Law = Doomed | Gamma | Weibull | Lognormal | Phases


def exponential(rate: arb) -> Gamma:
    return Gamma(rate, Fraction(1))


def constant_rate(law: Law) -> arb | None:
    return law.rate if isinstance(law, Gamma) and law.shape == 1 else None


def mission_of(problem: Problem) -> Fraction:
    return exact(problem.mission_time or 1)


def law_of(life: Lifetime, problem: Problem) -> Law:
    mission = mission_of(problem)
    if (success := stated_probability(life)) is not None:
        missions = mission / exact(problem.reference_time or mission)
        return exponential(loss_of(success) * ball(missions)) if success else Doomed()
    if staged := life.erlang or life.gamma:
        return Gamma(ball(exact(staged.rate) * mission), exact(staged.shape))
    if life.weibull:
        scale, shape = ball(exact(life.weibull.scale) / mission), exact(life.weibull.shape)
        return exponential(1 / scale) if shape == 1 else Weibull(scale, shape)
    if life.lognormal:
        return Lognormal(ball(exact(life.lognormal.median) / mission), ball(life.lognormal.sigma))
    if life.phase_type:
        return _phases(life.phase_type, mission)
    return exponential(ball(_hourly_rate(life) * mission))


def stated_probability(life: Lifetime) -> Fraction | None:
    if life.failure_probability is not None:
        return 1 - exact(life.failure_probability)
    return None if life.reliability is None else exact(life.reliability)


def _hourly_rate(source: Lifetime | Part) -> Fraction:
    if isinstance(source, Lifetime) and source.parts:
        return sum((part.quantity * _hourly_rate(part) for part in source.parts), Fraction(0))
    if source.mtbf is not None:
        return 1 / exact(source.mtbf)
    rates = (source.failure_rate, 1), (source.fpmh, 10**6), (source.fit, 10**9)
    return next(exact(rate) / hours for rate, hours in rates if rate is not None)


def _phases(stated: PhaseType, mission: Fraction) -> Phases:
    """A problem may be out by 1e-12 in its sums: scale the start, and let no exit be negative."""
    total = sum(map(exact, stated.initial))
    rows = [[exact(rate) * mission for rate in row] for row in stated.generator]
    for phase, row in enumerate(rows):
        row.append(max(-sum(row, Fraction(0)), Fraction(0)))
        row[phase] -= sum(row)
    return Phases(
        arb_mat([[*(ball(exact(share) / total) for share in stated.initial), 0]]),
        arb_mat([*([ball(rate) for rate in row] for row in rows), [0] * (len(rows) + 1)]),
    )
