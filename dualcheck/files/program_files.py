"""Reading an LP or a MILP from a file, in the MPS or the CPLEX LP format. Every command comes through here."""

from pathlib import Path

from .lp import read_lp
from .mps import read_mps
from .named_program import NamedProgram


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def is_program_file(path: Path) -> bool:
    """Return whether the file's name ends in .mps or .lp, in upper or lower case, perhaps followed by .gz."""
    return _suffix(path) in (".mps", ".lp")


def read_program(path: str | Path, *, every_digit: bool = False) -> NamedProgram:
    """Read a file in the LP format if its name ends in .lp, and otherwise as MPS.

    `every_digit` is as for `NumberReader`.
    """
    read = read_lp if _suffix(Path(path)) == ".lp" else read_mps
    return read(path, every_digit=every_digit)
