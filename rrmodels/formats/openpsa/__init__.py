"""Fault trees in the Open-PSA Model Exchange Format.

`elements` parses the XML, `definitions` collects and resolves its names, `expressions` reads the
figures of basic events, and `reading` turns the gates into blocks. `writing` goes the other way.
"""

from rrmodels.formats.openpsa.reading import read_fault_tree
from rrmodels.formats.openpsa.writing import fault_tree_text

__all__ = ["fault_tree_text", "read_fault_tree"]
