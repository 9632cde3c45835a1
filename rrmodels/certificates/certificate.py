"""A certificate, and the checksum that ties it to its problem."""

import copy
import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from rrmodels.files.atomic import write_json
from rrmodels.problem import Problem


@dataclass(frozen=True, repr=False)
class Certificate:
    """A proof that a design is optimal, or that none exists, which `verify` can check."""

    _document: dict[str, Any]

    @property
    def claim(self) -> str:
        """`optimal` or `infeasible`."""
        return self._document["claim"]

    @property
    def tolerance(self) -> float:
        """No feasible design's loss is lower than the certified design's by this fraction."""
        return self._document["tolerance"]

    def to_dict(self) -> dict[str, Any]:
        """A copy of the certificate's JSON object."""
        return copy.deepcopy(self._document)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the certificate as JSON, whole or not at all."""
        write_json(path, self._document)

    def __repr__(self) -> str:
        return f"Certificate(claim={self.claim!r}, problem={self._document['problem']!r})"


def fingerprint(problem: Problem, multipliers: Mapping[str, list[list[float]]]) -> str:
    """A checksum that notices a mix-up of files. No proof rests on it."""
    data = problem.to_dict()
    for key in ("format", "name", "description", "notes", "resource_units"):
        data.pop(key, None)
    if problem.reference_time == problem.mission_time:
        data.pop("reference_time", None)
    floats = {key: [list(map(float, row)) for row in rows] for key, rows in multipliers.items()}
    text = json.dumps([data, floats], sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()
