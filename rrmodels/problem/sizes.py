"""The largest input that is accepted. Anything larger is refused before memory is spent on it."""

MAX_SUBSYSTEMS = 1_000_000
MAX_COMPONENTS = 10_000  # in one subsystem
MAX_UNITS = 10_000  # in one subsystem
MAX_RESOURCES = 100
MAX_OPTIONS = 30_000_000
MAX_TABLE_CELLS = 200_000_000  # options times limited resources
MAX_STRUCTURE_DEPTH = 100
