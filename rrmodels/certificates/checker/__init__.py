"""The checker: all the code that an accepted certificate rests on.

It takes nothing from the rest of rrmodels but the problem's data classes and `InputError`. Read it
in this order; docs/certificates.md has the proof.

- `claims` confirms the design, and `decisions` states the problems that must have no solution.
- In series those are multiple-choice knapsack problems, which `knapsack` proves infeasible.
- Else `structure`, `compilation` and `connectivity` build a `diagram`, `compiled` states the
  problems on it, `modules` makes them smaller, and `branching` proves them infeasible.
- `options`, `mixes` and `resources` enumerate each subsystem's options and their exact use.
- `enclosures` bounds their losses in ball arithmetic, by `formulas` and the modules it imports.
- `scope`, `document` and `stated_values` validate the input, and `budget` bounds the effort.
"""
