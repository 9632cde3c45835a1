"""Memetic PPSO and GA, on candidate lists chosen by reduced cost, with restarts.

1. Solve the LP relaxation for duals and reduced costs (`duals`). A structure is first linearized.
2. Draw a restricted candidate list of options, favouring low reduced cost (`candidates`).
3. Evolve a population over those options (`ppso` or `ga`).
4. Repair and improve each new design in its one-exchange neighbourhood (`local_search`).
5. When the population stagnates, restart from step 2, or for a structure from 1 (`restarts`).

References
----------
Chu and Beasley (1998), A genetic algorithm for the multidimensional knapsack problem, Journal of
Heuristics 4(1), for repair guided by LP duals.
"""
