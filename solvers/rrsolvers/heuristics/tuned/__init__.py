"""PPSO and GA with resource prices, repair, exchange moves and restarts.

`guide` prices the resources, `shortlist` picks the options that one restart searches, and
`exchange` repairs and improves designs. `ppso` and `ga` evolve them, and `restarts` runs it all.
"""
