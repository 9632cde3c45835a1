"""Subsystem reliability: formulas over arrays, which know nothing of problems or solvers.

No formula takes a small probability as 1 minus a large one. Each returns `Probabilities` of
working and of failing, both to full relative accuracy.
"""
