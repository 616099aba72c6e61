"""A picture on matplotlib's axes, and several in one file."""

import warnings
from collections.abc import Sequence
from pathlib import Path as File
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.transforms import ScaledTranslation

from fdplate._pictures import fonts, lettering
from fdplate._pictures.picture import ColourScale, Marker, Pen, Picture, Shape
from fdplate._types import Floats

# In inches: the width of a panel and of one without coordinates, its margins, and the bounds on a picture's height.
WIDTH, _WIDE, _LEFT, _RIGHT, _BELOW, _ABOVE, _HEIGHTS = 7.2, 10.0, 0.7, 1.05, 1.0, 0.55, (1.6, 5.5)
# A layout may shrink the axes to this share once the labels are placed.
_SHRUNK = 0.9


def plain(text: str) -> str:
    """Keep matplotlib from typesetting a user's dollar signs."""
    return text.replace("$", r"\$")


def new_axes(size: tuple[float, float]) -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def draw(picture: Picture, ax: Axes | None = None) -> Axes:
    """Draw a picture on some axes. Without axes, it makes a figure with pyplot."""
    if ax is None:
        ax = new_axes(_size_of(picture))
    _set_up(ax, picture)
    for shape in picture.in_order():
        _draw_shape(ax, shape)
    _write_labels(ax, picture)
    if picture.scale:
        _colour_bar(ax, picture.scale)
    if picture.legend:
        _legend(ax, picture)
    return ax


def save(pictures: Sequence[Picture], file: File) -> None:
    """Write some pictures to one file, two to a row. It needs no window, and labels are plain text whatever the user's
    settings say.
    """
    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        figure = _panels(pictures)
        fonts.supply(figure)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(file, dpi=130, bbox_inches="tight")


def _size_of(picture: Picture) -> tuple[float, float]:
    """The width and the height of a picture's figure, in inches."""
    (width, height), inches = np.ptp(picture.extent(), axis=1), WIDTH if picture.axes else _WIDE
    return inches, float(np.clip((inches - _LEFT - _RIGHT) * height / width, *_HEIGHTS)) + _BELOW + _ABOVE


def _panels(pictures: Sequence[Picture]) -> Figure:
    """A figure with a panel for each picture. The margins are fixed, since fitting them would draw everything three
    times.
    """
    (width, height), across = np.max([_size_of(picture) for picture in pictures], axis=0), min(len(pictures), 2)
    down = -(-len(pictures) // across)
    figure = Figure(figsize=(width * across, height * down))
    for index, picture in enumerate(pictures):
        row, column = divmod(index, across)
        corner = column * width + _LEFT, (down - 1 - row) * height + _BELOW
        inches = np.array([corner, (width - _LEFT - _RIGHT, height - _BELOW - _ABOVE)])
        draw(picture, figure.add_axes(tuple((inches / figure.get_size_inches()).ravel())))
    return figure


def _set_up(ax: Axes, picture: Picture) -> None:
    along_x, along_y = picture.extent().tolist()
    ax.set(xlim=along_x, ylim=along_y, aspect="equal")
    ax.set_title(plain(picture.title), fontsize=10, y=1.0)
    ax.spines[:].set_visible(False)
    if not picture.axes:
        ax.set(xticks=[], yticks=[])
        return
    ax.set_xlabel(plain(picture.axes[0]), labelpad=1)
    ax.set_ylabel(plain(picture.axes[1]), labelpad=1)
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    ax.tick_params(color="#999999", labelsize=9)


def _outline(rings: Sequence[Floats]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))


def _line_style(pen: Pen | None) -> dict[str, Any]:
    if pen is None:
        return {"linewidth": 0}
    return {"linewidth": pen.width, "linestyle": (0, pen.dashes) if pen.dashes else "solid"}


def _area_style(shape: Shape) -> dict[str, Any]:
    return {"facecolor": shape.fill, "edgecolor": shape.pen.colour if shape.pen else "none", **_line_style(shape.pen)}


def _marker_style(marker: Marker) -> dict[str, Any]:
    colours = {"markerfacecolor": marker.fill or "none", "markeredgecolor": marker.edge or "none"}
    return {"marker": _outline([marker.corners]), "markersize": marker.size, "linestyle": "none", **colours}


def _draw_shape(ax: Axes, shape: Shape) -> None:
    artist: Any
    if shape.marker:
        artist = ax.add_line(Line2D(*np.concatenate(shape.paths).T, **_marker_style(shape.marker)))
    elif shape.fill:
        # `add_patch` would walk along every segment, to find limits that are set already.
        artist = ax.add_artist(PathPatch(_outline(shape.paths), **_area_style(shape)))
    else:
        lines = LineCollection(shape.paths, color=shape.pen and shape.pen.colour, **_line_style(shape.pen))
        artist = ax.add_collection(lines, autolim=False)
    artist.set_zorder(1 + shape.level / 10)
    if shape.clip:
        artist.set_clip_path(_outline(shape.clip), ax.transData)


def _write_labels(ax: Axes, picture: Picture) -> None:
    inches = np.divide(ax.figure.bbox.size, ax.figure.dpi) * ax.get_position(original=True).size
    scale = _SHRUNK * 72 * float((inches / np.ptp(picture.extent(), axis=1)).min())
    halo = withStroke(linewidth=1.6, foreground="white", alpha=0.8)
    for label, offset in lettering.placed(picture, scale):
        style: dict[str, Any] = {"color": label.colour, "rotation": label.angle, "fontsize": label.size}
        style |= {"ha": "center", "va": "center", "path_effects": [halo]}
        ax.annotate(plain(label.text), label.at, offset, textcoords="offset points", **style)


def _colour_bar(ax: Axes, scale: ColourScale) -> None:
    edges, (under, over) = range(len(scale.levels)), scale.beyond
    colours = ScalarMappable(BoundaryNorm(edges, len(scale.colours)), ListedColormap(list(scale.colours)))
    extend = ("neither", "min", "max", "both")[under + 2 * over]
    bar = ax.figure.colorbar(colours, cax=ax.inset_axes((1.03, 0.03, 0.03, 0.94)), extend=extend)
    bar.set_ticks(list(edges), labels=list(scale.levels), fontsize=8)


def _legend(ax: Axes, picture: Picture) -> None:
    """Add the legend below the name of the axis, whatever the height of the axes."""
    below = ax.transAxes + ScaledTranslation(0, -0.38 if picture.axes else -0.05, ax.figure.dpi_scale_trans)
    options = {"frameon": False, "fontsize": 8, "columnspacing": 1.3, "handlelength": 2.4, "labelspacing": 0.3}
    samples, names = list(map(_sample, picture.legend.values())), list(map(plain, picture.legend))
    ax.legend(samples, names, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=3, **options)


def _sample(shape: Shape) -> Any:
    if shape.marker:
        return Line2D([], [], **_marker_style(shape.marker))
    if shape.fill:
        return Patch(**_area_style(shape))
    return Line2D([], [], color=shape.pen and shape.pen.colour, **_line_style(shape.pen))
