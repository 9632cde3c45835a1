"""Voted systems: k of n identical channels must work."""

from rrmodels.voting.channel import ChannelDesign, channel_target, design_channel
from rrmodels.voting.group import Group
from rrmodels.voting.modes import Modes, compare_modes

__all__ = ["ChannelDesign", "Group", "Modes", "channel_target", "compare_modes", "design_channel"]
