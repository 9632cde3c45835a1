"""Reliability-redundancy design, proved optimal.

>>> import rrmodels
>>> result = rrmodels.solve(rrmodels.load("kompsat2"))
>>> result.status
'optimal'

``__init__.pyi`` lists the public names. They load on first use, so that importing rrmodels does not
import SciPy, Pyomo or matplotlib.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
