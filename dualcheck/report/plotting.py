"""What the figures of a solution share: their colours, their frame, safe labels, and their place on a page.

The figures are built without pyplot and without changing Matplotlib's settings, so they can be handed to the user.
Matplotlib is imported only when a figure is made, because the import is slow.
"""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core.writing import MARK
from .page import COLOURS, Page, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# These are from the Okabe–Ito palette, whose colours stay distinct under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, GREY = COLOURS
FONT_SIZE = 9
# The significant digits of a probability that the user gave, which is not to be rounded.
GIVEN_DIGITS = 12
# The width and the usual height of a figure, in inches.
_WIDTH = 7.2
_HEIGHT = 4.4
# The most characters of a user's name that are shown.
_LONGEST_NAME = 28
# Matplotlib squares and subtracts coordinates, so it needs magnitudes well inside the range of floats.
_LARGEST = 1e150


class Picture(NamedTuple):
    """A figure, with the paragraph that explains it in a report."""

    figure: Figure
    caption: str


def new_figure(title: str, height: float = _HEIGHT) -> tuple[Figure, Any]:
    """Return a figure with this title and this height in inches, and its one pair of axes."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(_WIDTH, height), dpi=110, layout="constrained")
    figure.suptitle(title, fontsize=FONT_SIZE + 2, fontweight="bold")
    axes = figure.subplots()
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=FONT_SIZE)
    return figure, axes


def add_legend(figure: Figure, columns: int = 2) -> None:
    """Add a legend of everything that has a label. It goes below the axes, where it cannot cover any data."""
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=FONT_SIZE)


def shown_name(name: str, position: int) -> str:
    """Return a label that shows the name of the constraint at this position, from 0, as plain text.

    A long name loses its middle. A name with characters that the font lacks is replaced by the constraint's number.
    """
    from matplotlib import font_manager

    name = printable(name).strip()
    if len(name) > _LONGEST_NAME:
        half = _LONGEST_NAME // 2
        name = f"{name[: half - 1]}…{name[-half:]}"
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    if not name or not all(font.get_char_index(ord(character)) for character in name):
        return f"constraint {position + 1}"
    # Matplotlib would read the text between two dollar signs as a formula.
    return name.replace("$", r"\$")


def percent(probability: float, digits: int = 3) -> str:
    """Return a probability as a percentage with these significant digits, or with more to tell it from 1."""
    while probability < 1 and float(f"{100 * probability:.{digits}g}") == 100 and digits < 17:
        digits += 1
    return f"{100 * probability:.{digits}g}%"


def use_percentages(axis: Any) -> None:
    """Label the ticks of an axis of probabilities as percentages."""
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 13) + 0:.13g}%")


def can_be_plotted(values: ArrayLike) -> bool:
    """Return whether the numbers are all finite, and neither so large nor all so small that a plot would fail."""
    largest = float(np.abs(values).max(initial=0))
    return largest == 0 or 1 / _LARGEST < largest < _LARGEST


def add_picture(page: Page, name: str, picture: Picture) -> None:
    """Add a figure and its caption to a page, as the file figures/`name`.png."""
    image = io.BytesIO()
    picture.figure.savefig(image, format="png", metadata={"Software": MARK})
    path = f"figures/{name}.png"
    page.files[path] = image.getvalue()
    page.blocks.append(("figure", (path, picture.caption)))
