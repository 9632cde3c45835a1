"""The flags of every command that takes a problem."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import click

from rrmodels.cli.flag_groups import with_flag_group
from rrmodels.cli.output import remark
from rrmodels.cli.table_flags import sheet_flags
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
        "--measure",
        type=click.Choice(["reliability", "availability"]),
        help="What is maximized, or held to the target.",
    ),
    click.option(
        "--strategy-rule",
        type=click.Choice(["best", "critical_count"]),
        help="critical_count fixes the strategy from the count, as the papers do.",
    ),
    click.option(
        "--detector",
        metavar="R",
        help="Set the detector: a reliability, or keys and uses such as fit=383,cost=1.",
    ),
    click.option(
        "--column",
        multiple=True,
        metavar="HEADING=MEANING",
        help="Table: what a column holds, as in r=reliability or H=ignore. Repeatable.",
    ),
    sheet_flags,
)


@dataclass(frozen=True)
class ProblemFlags:
    limit: tuple[str, ...]
    mission_time: str | None
    strategies: str | None
    minimize: str | None
    target: str | None
    measure: str | None
    strategy_rule: str | None
    detector: str | None = None
    column: tuple[str, ...] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    def load(self, source: str, resources: Sequence[str] = ()) -> "Problem":
        """The problem at this path or bundled name, as the flags change it.

        `resources` are columns of a table that the command needs although no flag here names them.
        """
        from rrmodels.formats.problem_files import TABLE_SUFFIXES, find, load

        changes, detector = self.changes(), _detector(self.detector)
        if find(source).suffix.lower() in TABLE_SUFFIXES:
            from rrmodels.formats.tables import load_table

            problem = load_table(
                source,
                mission_time=self.mission_time,
                limits=changes.pop("limits"),
                detector=detector,
                columns=assignments("--column", self.column),
                resources=[*resources, *filter(None, [self.minimize])],
                explain=remark,
                **self.reading(),
            )
        else:
            problem = load(source, mission_time=self.mission_time)
            with located(source):
                problem = replace(problem, detector=detector) if detector else problem
        if problem.reference_time and {"reliability", "failure_probability"} & set(detector or ()):
            remark(
                f"The detector's probability is taken at {problem.reference_time:g} h, as the "
                "problem's own are. Give it a rate, such as fit=383, to be free of that time."
            )
        with located(source):
            return problem.with_changes(**changes)

    def reading(self) -> dict[str, Any]:
        """The arguments of `read_sheet`."""
        return {"sheet": self.sheet, "encoding": self.encoding, "decimal": self.decimal}

    def changes(self) -> dict[str, Any]:
        """The arguments of `Problem.with_changes`, but for the mission time."""
        limits = assignments("--limit", self.limit)
        strategies = None if self.strategies is None else self.strategies.replace(",", " ").split()
        return {
            "limits": {name: None if text == "none" else text for name, text in limits.items()},
            "strategies": strategies,
            "strategy_rule": self.strategy_rule,
            "measure": self.measure,
            "minimize": self.minimize,
            "target": self.target,
        }


def problem_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Add the flags to a command, which receives them as one argument, `flags`."""
    return with_flag_group(command, _FLAGS, ProblemFlags, "flags")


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


def _detector(text: str | None) -> Any:
    """The keys of a detector. A name that is not one of them is a resource that it uses."""
    if text is None:
        return None
    from rrmodels.problem.lifetime import LIFETIME_KEYS

    keys: dict[str, Any] = {}
    entries = [entry if "=" in entry else _keyed(entry) for entry in text.split(",")]
    for name, value in assignments("--detector", entries).items():
        if name.lower() in (*LIFETIME_KEYS, "mttr", "model"):
            keys[name.lower()] = value
        else:
            keys.setdefault("uses", {})[name] = value
    return keys


def _keyed(entry: str) -> str:
    """A bare 0.99, 99% or 383 FIT as KEY=VALUE."""
    if rate := re.fullmatch(r"(?i)(.+?)\s*(fit|fpmh)s?", entry.strip()):
        return f"{rate[2]}={rate[1]}"
    return "reliability=" + re.sub(r"^\s*([0-9.]+)\s*%\s*$", r"\1e-2", entry)
