"""PPSO and GA as the papers give them, with nothing added to make them stronger."""
