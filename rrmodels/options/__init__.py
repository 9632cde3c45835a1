"""From a problem to its option table. All reliability theory ends here."""

from rrmodels.options.tabulation import Options, tabulate

__all__ = ["Options", "tabulate"]
