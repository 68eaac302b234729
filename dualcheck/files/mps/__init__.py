"""Reading and writing LPs and MILPs in the MPS format, with decimals taken exactly.

`reader` reads both fixed and free MPS, with the help of `dialects`, and `writer` writes free MPS. In this package a row
is what MPS calls one, a constraint or the objective, and a column is a variable.
"""

from .reader import read_mps
from .writer import format_mps

__all__ = ["format_mps", "read_mps"]
