"""What one heading means."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from rrmodels.errors import InputError, suggestion
from rrmodels.formats.tables import units
from rrmodels.formats.tables import vocabulary as words
from rrmodels.formats.tables.vocabulary import folded, squeezed

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_IDLE_REMARK = re.compile(
    r"[-λβηrkncwijt]?|mission|optional|predicted|estimated|0 ?- ?1|y(es)?/no?"
)
# That a value is for one unit, or for the stated temperature, goes without saying.
_IDLE_WORDS = re.compile(
    r"(?:\beach|\bper unit|/ ?(?:unit|ea))(?= ?[(\[)\]]|$)|(?:\bat |@ ?)?[-+]?[0-9]+ ?°c"
)
_QUALIFIER = re.compile(r"(?:predicted|estimated|component|part|unit)(.+)")
_CHOICE = re.compile(
    r"(?<![^\W_])(?:(?:design|component) )?(?:choice|option|alternative|alt\.?|component|type)"
    r"[ _#]*([0-9]{1,3}|(?<= )[a-hk-z])(?![^\W_])|^([0-9]{1,2})_"
)
_NUMBERED = re.compile(r"(.*?[^\W\d_])[ _.#]*([0-9]{1,2})")
_DETECTOR = re.compile(r"(?:detector|switch)(?:[\s_.]+|$)", re.IGNORECASE)
_VERBATIM = re.compile(r"uses[:.]\s*(.+)", re.IGNORECASE | re.DOTALL)
_NEED_A_UNIT = {
    key for key, kind in words.KINDS.items() if kind in ("amount", "duration", "rate")
} - units.RATE_KEYS.keys()
_LONGEST = 120


@dataclass(frozen=True)
class Meaning:
    """What a column holds.

    Attributes
    ----------
    key
        The problem file's key, "ignore", or "ambiguous" with the heading's word in `resource`.
    choice
        In the wide layout, which of a subsystem's components the column belongs to.
    rank
        Above 0 for a heading that gives way to a plainer one, as Model does to Component.
    """

    key: str
    unit: str = ""
    resource: str = ""
    detector: bool = False
    choice: str = ""
    rank: int = 0


class Glossary:
    """Reads headings, given the user's own column names and the resources that they ask for."""

    def __init__(self, columns: Mapping[str, str], resources: Iterable[str]) -> None:
        self.resources = tuple(dict.fromkeys(resources))
        self._asked = {squeezed(name): name for name in reversed(self.resources)}
        self._told: dict[str, str] = {}
        for heading, told in columns.items():
            if (first := self._told.setdefault(squeezed(str(heading)), str(told))) != str(told):
                raise InputError(f"--column gives {heading} twice, as {first} and as {told}")
        self.used: set[str] = set()

    def meaning(self, heading: str, letter: str = "") -> Meaning | None:
        """None for an unknown heading. The user may have named the column by its `letter`."""
        base, unit, choice = _parts(heading[:_LONGEST])
        numbered = _NUMBERED.fullmatch(base)
        for name, its_choice in (
            (letter, choice),
            (heading, choice),
            (base, choice),
            (_without_indices(base), choice),
            *([(_without_indices(numbered[1]), numbered[2])] if numbered else []),
        ):
            if name and squeezed(name) in self._told:
                self.used.add(squeezed(name))
                told = self._as_told(self._told[squeezed(name)], base if name == letter else name)
                if told.key not in _NEED_A_UNIT and not units.suits(
                    words.KINDS.get(told.key, "name"), unit
                ):
                    unit = ""  # it was a remark
                return replace(told, unit=told.unit or unit, choice=told.choice or its_choice)
        return self._read(heading)

    def _as_told(self, told: str, heading: str) -> Meaning:
        if squeezed(told) == "ignore":
            return Meaning("ignore")
        if squeezed(told) == "resource":
            base = _parts(heading)[0]
            return Meaning("uses", resource=self._asked.get(squeezed(base), base))
        meaning = self._read(told)
        if meaning is None or meaning.key == "ambiguous":
            known = [
                *words.KINDS.keys() - {"uses", "model"},
                *words.RESOURCES,
                "resource",
                "ignore",
            ]
            raise InputError(
                f"--column: unknown meaning {told!r}; {suggestion(told, sorted(known))}"
            )
        if told == "failure_rate" and not _parts(heading)[1]:
            return replace(meaning, unit="1/h")
        return replace(meaning, rank=-1)

    def _read(self, heading: str) -> Meaning | None:
        if verbatim := _VERBATIM.fullmatch(heading):
            return Meaning("uses", resource=verbatim[1])
        if squeezed(heading) == "r(t)":
            return Meaning("reliability")
        if prefix := _DETECTOR.match(heading):
            return self._of_detector(heading[prefix.end() :])
        if len(heading) > _LONGEST:
            return None
        base, unit, choice = _parts(heading)
        if meaning := self._with_unit(base, unit):
            return replace(meaning, choice=choice)
        if squeezed(heading) in self._asked:
            return Meaning("uses", resource=self._asked[squeezed(heading)])
        if choice and not base:
            return Meaning("component", choice=choice)
        numbered = _NUMBERED.fullmatch(base)
        meaning = self._with_unit(numbered[1], unit) if numbered else None
        return replace(meaning, choice=numbered[2]) if numbered and meaning else None

    def _of_detector(self, rest: str) -> Meaning | None:
        if squeezed(rest) == "model":
            return Meaning("model", detector=True)
        meaning = self._read(rest if _parts(rest)[0] else f"reliability {rest}")
        if meaning is None or meaning.key in (*words.SUBSYSTEM_KEYS, "component", "forbidden"):
            return None
        return replace(meaning, detector=True)

    def _with_unit(self, base: str, unit: str) -> Meaning | None:
        """The whole heading if it is known, or else a known start and a unit that suits it."""
        if meaning := self._word(base):
            if meaning.key == "ambiguous" and meaning.resource == "r" and units.time_in(unit):
                return Meaning("reliability", unit)
            return replace(meaning, unit=unit)
        for gap in reversed(list(re.finditer(r"[ _,]+|(?=[/@%])", base))):
            meaning, rest = self._word(base[: gap.start()]), base[gap.end() :].replace("_", " ")
            if meaning and not unit and units.suits(words.KINDS.get(meaning.key, "name"), rest):
                return replace(meaning, unit=rest)
        return None

    def _word(self, base: str) -> Meaning | None:
        word = _without_indices(base)
        if word in words.KEY_OF:
            return Meaning(words.KEY_OF[word])
        if word in self._asked:
            return Meaning("uses", resource=self._asked[word])
        if resource := words.RESOURCE_OF.get(word):
            return Meaning("uses", resource=self._asked.get(resource, resource))
        for key, pattern in words.COUNTS.items():
            if pattern.fullmatch(word):
                return Meaning(key)
        if word in words.STAND_IN_OF:
            key, rank = words.STAND_IN_OF[word]
            return Meaning(key, rank=rank)
        if word in words.AMBIGUOUS:
            return Meaning("ambiguous", resource=word)
        qualified = _QUALIFIER.fullmatch(word)
        meaning = self._word(qualified[1]) if qualified and len(qualified[1]) > 2 else None
        is_figure = meaning and meaning.key in words.COMPONENT_KEYS and meaning.key != "component"
        return meaning if is_figure else None


def _without_indices(base: str) -> str:
    """Papers write r_ij for the reliability of choice j in subsystem i."""
    return re.sub(r"^([rcwλ])ij?$", r"\1", squeezed(base))


def _parts(heading: str) -> tuple[str, str, str]:
    """A heading's words, what it has in brackets, and the choice that it names."""
    text, choice = _IDLE_WORDS.sub("", folded(heading)), ""
    if named := _CHOICE.search(text):
        text, choice = text.replace(named[0], " "), (named[1] or named[2]).upper()
    found = dict.fromkeys(remark.strip() for remark in _BRACKETS.findall(text))
    remarks = [remark for remark in found if not _IDLE_REMARK.fullmatch(remark)]
    if remarks and remarks[0].isdecimal() and len(remarks[0]) < 3 and not choice:
        choice = remarks.pop(0)
    return " ".join(_BRACKETS.sub(" ", text).split()).strip(" :-_"), "; ".join(remarks), choice
