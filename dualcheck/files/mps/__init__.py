"""Linear programs in MPS, fixed or free, with decimals taken exactly."""

from .reader import NamedProgram, is_mps, read_mps
from .writer import format_mps

__all__ = ["NamedProgram", "format_mps", "is_mps", "read_mps"]
