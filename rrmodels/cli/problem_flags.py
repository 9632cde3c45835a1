"""The flags of every command that takes a problem."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

import click

from rrmodels.errors import InputError, located

if TYPE_CHECKING:
    from rrmodels.problem import Problem

_FLAGS = (
    click.option("--limit", multiple=True, metavar="NAME=VALUE", help="Set a limit. Repeatable."),
    click.option("--mission-time", metavar="T", help="Hours, or a duration such as '3 years'."),
    click.option("--strategies", metavar="LIST", help="Allow these, such as active,standby."),
    click.option("--minimize", metavar="NAME", help="Minimize this resource for the target."),
    click.option("--target", metavar="R", help="The least acceptable reliability."),
    click.option(
        "--strategy-rule",
        type=click.Choice(["best", "critical_count"]),
        help="critical_count fixes the strategy from the count, as the papers do.",
    ),
)


@dataclass(frozen=True)
class ProblemFlags:
    limit: tuple[str, ...]
    mission_time: str | None
    strategies: str | None
    minimize: str | None
    target: str | None
    strategy_rule: str | None

    def load(self, source: str) -> "Problem":
        """The problem at this path or bundled name, as the flags change it."""
        from rrmodels.files.problems import load

        changes = self.changes()
        problem = load(source, mission_time=self.mission_time)
        with located(source):
            return problem.with_changes(**changes)

    def changes(self) -> dict[str, Any]:
        """The arguments of `Problem.with_changes`, but for the mission time."""
        limits = assignments("--limit", self.limit)
        strategies = None if self.strategies is None else self.strategies.replace(",", " ").split()
        return {
            "limits": {name: None if text == "none" else text for name, text in limits.items()},
            "strategies": strategies,
            "strategy_rule": self.strategy_rule,
            "minimize": self.minimize,
            "target": self.target,
        }


def problem_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which receives them as one argument, `flags`."""

    @functools.wraps(command)
    def gathered(**values: Any) -> None:
        flags = ProblemFlags(*(values.pop(each.name) for each in fields(ProblemFlags)))
        command(flags=flags, **values)

    decorated: Callable[..., None] = gathered
    for flag in reversed(_FLAGS):
        decorated = flag(decorated)
    return decorated


def assignments(flag: str, texts: Sequence[str]) -> dict[str, str]:
    """The names and values of a repeated NAME=VALUE flag."""
    values: dict[str, str] = {}
    for text in texts:
        name, _, value = (piece.strip() for piece in text.rpartition("="))
        if not name or not value:
            raise InputError(f"{flag} {text}: expected NAME=VALUE")
        if values.setdefault(name, value) != value:
            raise InputError(f"{flag} gives {name} twice, as {values[name]} and as {value}")
    return values
