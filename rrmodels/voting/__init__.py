"""Voted systems: k of n identical channels must work."""

from rrmodels.voting.group import Group
from rrmodels.voting.modes import Modes, compare_modes

__all__ = ["Group", "Modes", "compare_modes"]
