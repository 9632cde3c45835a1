"""From a problem to its option table. All reliability theory ends here."""

from rrmodels.options.tabulation import NoOptionError, Options, tabulate

__all__ = ["NoOptionError", "Options", "tabulate"]
