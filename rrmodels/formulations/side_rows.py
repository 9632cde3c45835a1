"""Added constraints on small numbers, such as a sum of gammas, which HiGHS would take for zeros."""

import math

import numpy as np

from rrmodels.formulations.layers import Loaded

#: HiGHS drops coefficients below 1e-9, which is 1e-12 of a row of this size.
_SIZE = 1e3
#: HiGHS refuses coefficients from 1e15, and is unreliable well before.
_MOST = 1e9


def scale_small_rows(loaded: Loaded) -> None:
    """Replace each added row whose bound, or else whose greatest coefficient, is below 1."""
    highs, binary = loaded.highs, set(loaded.columns)
    highs.setOptionValue("output_flag", False)
    for row, terms in loaded.added.items():
        _, lower, upper, _ = highs.getRow(row)
        coefficients = np.array(list(terms.values()), dtype=float)
        bound = max((abs(end) for end in (lower, upper) if math.isfinite(end)), default=0.0)
        size = bound or np.abs(coefficients).max(initial=0.0)
        if not 0 < size < 1 or not coefficients.any():
            continue
        if binary.issuperset(terms) and not coefficients.min() < 0 < coefficients.max():
            # One option this far past the bound decides the row, however much further it is.
            coefficients = coefficients.clip(-2 * size, 2 * size)
        size = max(size, np.abs(coefficients).max() * _SIZE / _MOST)
        scale = 2.0 ** round(math.log2(_SIZE) - math.log2(size))
        columns = np.array(list(terms), dtype=np.int32)
        highs.changeRowBounds(row, -math.inf, math.inf)
        highs.addRow(lower * scale, upper * scale, len(terms), columns, coefficients * scale)
