"""The switches between dualcheck's special-case routes and its general methods.

A route is a fast method that suits only some models, such as running sums or Markov chains. Where the size of a model
decides whether a route is taken, small test models would only ever meet the general method. Each such choice therefore
goes through `use_route`, and the claims in properties/own_routes.py overrule it with `forcing`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

from .context import setting

Route = Literal[
    "no list of points",
    "running sums",
    "listing sums from a table",
    "exact cdf of sums",
    "short ladders",
    "fixing binaries",
    "split cuts",
    "sparse basis solve",
    "enclosed normal",
    "normal chain",
    "normal rectangles",
    "nested quadrature",
    "grid convolution",
    "Dirichlet by exceedance",
]

_forced: ContextVar[tuple[Mapping[Route, bool], set[Route]] | None] = ContextVar("routes", default=None)


def use_route(route: Route, by_default: bool) -> bool:
    """Return whether to take a route that can handle the problem at hand. `by_default` says whether it would pay."""
    forced = _forced.get()
    if forced is None:
        return by_default
    choices, taken = forced
    if chosen := choices.get(route, by_default):
        taken.add(route)
    return chosen


@contextmanager
def forcing(choices: Mapping[Route, bool]) -> Iterator[set[Route]]:
    """Inside, these routes are taken or avoided whatever the size. The set that is yielded collects those taken.

    A distribution chooses some of its routes when it is built, so it must be built inside too.
    """
    taken: set[Route] = set()
    with setting(_forced, (choices, taken)):
        yield taken
