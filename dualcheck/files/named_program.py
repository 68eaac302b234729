"""An LP or a MILP as its author wrote it. The readers of MPS files, LP files and CVXPY problems return this."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from ..certificates.linear import LinearProgram
from ..certificates.rationals import Rational
from ..problems.naming import Fill


@dataclass(frozen=True)
class NamedProgram:
    """An LP or a MILP with the names that its author gave to its variables and constraints.

    Any variables and constraints after the named ones are auxiliary, and are not shown to the user.
    """

    program: LinearProgram
    variables: tuple[str, ...]
    rows: tuple[str, ...]
    name: str = ""
    integer: tuple[int, ...] = ()
    """The positions of the integer variables, from 0."""
    fill: Fill | None = None
    """The callback that writes a result into the user's own objects, if the problem was built from any."""
    rounded_data: bool = False
    """True if some of the data came as floats that look like roundings of other numbers."""
    left_constants: Mapping[str, Rational] = field(default_factory=dict)
    """By a constraint's name, a constant that was written on its left, and has been subtracted from its bounds."""
    variables_on_both_sides: Collection[str] = ()
    """The names of the constraints that were written with variables on the right as well as on the left."""
