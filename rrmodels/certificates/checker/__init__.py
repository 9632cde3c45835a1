"""The checker: all the code that an accepted certificate rests on.

It takes nothing from the rest of rrmodels but the problem's data classes and `InputError`. Read it
in this order; docs/certificates.md has the proof.

- `claims` reduces a claim to multiple-choice knapsack problems, which `knapsack` proves infeasible.
- `options` and `resources` enumerate each subsystem's options and their exact resource use.
- `enclosures` bounds their losses in ball arithmetic, by `formulas` and the modules it imports.
- `scope`, `document` and `stated_values` validate the input, and `budget` bounds the effort.
"""
