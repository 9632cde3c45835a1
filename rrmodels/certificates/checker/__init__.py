"""The checker: all the code that an accepted certificate rests on.

It takes nothing from the rest of rrmodels but the problem's data classes and `InputError`. Read it
in this order; docs/certificates.md has the proof.

- `claims`: what a certificate claims, put as questions of the form "does any design fit?"
- `proof`: the answer no, in whole numbers.
- `options`, `amounts`: every way to build a subsystem, and what it uses.
- `enclosures`, `formulas`, `laws`, `redundancy`: its loss, in ball arithmetic.
- `switching`, `curves`: the same where spares are switched in.
- `document`, `figures`, `scope`, `work`: what is read, what is refused, and how long it may take.
"""
