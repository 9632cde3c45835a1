"""PPSO and the GA as their authors give them, with nothing added to make them stronger.

Both search over an `encoding` of components and counts, and penalize violated limits. `ppso` takes
part of its first swarms from a randomized `construction` heuristic.
"""
