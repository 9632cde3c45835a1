"""The mission losses of switched options that have no closed form."""

from rrmodels.errors import InputError
from rrmodels.options.catalog import Catalog
from rrmodels.options.layouts import Layouts
from rrsolvers.table import Floats


def numerical_losses(
    catalog: Catalog, layouts: Layouts, time: float, detector_loss: float
) -> tuple[Floats, float]:
    raise InputError(f"{catalog.place(layouts.component[0])}: this option has no closed form")
