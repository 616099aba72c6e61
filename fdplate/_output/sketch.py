"""The plan of a model, to scale: outline, supports, beams, hinges and regions."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline

from fdplate._design.setting_out import BEARING, COLUMN, PILE, Post, SettingOut
from fdplate._jit import Floats
from fdplate._output import fonts, labels, lettering
from fdplate._plan import shapes
from fdplate._plan.members import CLAMPED, HELD
from fdplate._plan.paths import Extent, Path
from fdplate._plan.plan import Plan

_INK, _PILE_COLOUR, LOAD_COLOUR = "#1c1c1c", "#5c5c5c", "#8a4b08"
# In inches: the width of a panel, and its margins.
_WIDTH, _LEFT, _RIGHT, _BELOW, _ABOVE = 7.2, 0.7, 1.05, 1.0, 0.55
DIAGRAM_SIZE = (_WIDTH, 3.6)
# More things than this are drawn without their names.
MAX_NAMES = 80
# More piles than this are named on the plan alone.
_FEW_PILES = 20
_STYLES: dict[str, dict[str, Any]] = {
    "free edge": {"color": "#555555", "linewidth": 0.9},
    "clamped": {"color": _INK, "linewidth": 5},
    "simple": {"color": _INK, "linewidth": 2.4, "linestyle": (0, (3.5, 1.5))},
    "guided": {"color": _INK, "linewidth": 2.4, "linestyle": (0, (5, 1.2, 1, 1.2))},
    "springs": {"color": _INK, "linewidth": 2.8, "linestyle": (0, (1, 1))},
    "resting": {"color": _INK, "linewidth": 2.4, "linestyle": (0, (1, 1, 3, 1, 1, 2))},
    "joint": {"color": _INK, "linewidth": 2},
    "wall": {"color": _INK, "linewidth": 3},
    "beam": {"color": "#1d7a46", "linewidth": 2.6},
    "unbonded": {"color": "#b6e3c6", "linewidth": 1.2},
    "hinge": {"color": "#7b3fa0", "linewidth": 2, "linestyle": (0, (2, 1))},
    "region": {"color": "#555555", "linewidth": 0.9, "linestyle": (0, (4, 3))},
    "lifts off": {"color": "#00838f", "linewidth": 1.8},
    "cut": {"color": "#1f5fa8", "linewidth": 1.2},
    "punching perimeter": {"color": "#b2182b", "linewidth": 0.7},
    "bay": {"color": "#1f5fa8", "linewidth": 0.8},
    "line load": {"color": LOAD_COLOUR, "linewidth": 2},
    "patch load": {"color": LOAD_COLOUR, "linewidth": 1},
    "edge moment": {"color": LOAD_COLOUR, "linewidth": 2, "linestyle": (0, (1, 2))},
}


def plain(text: str) -> str:
    """Keep matplotlib from typesetting a user's dollar signs."""
    return text.replace("$", r"\$")


def new_axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is not None:
        return ax
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=size, layout="constrained")[1]


def on_paper(plan: Plan, x: Any, y: Any) -> tuple[Floats, Floats]:
    """Where points lie on the drawing."""
    x, y = np.broadcast_arrays(np.asarray(x, dtype=float), np.asarray(y, dtype=float))
    return plan.axes.on_paper(x, y)


def figure_size(plan: Plan) -> tuple[float, float]:
    width, height = np.ptp(box_path(plan, plan.extent), axis=0)
    return _WIDTH, float(
        np.clip((_WIDTH - _LEFT - _RIGHT) * height / width, 1.3 if plan.sections else 2.6, 5.5)
    ) + _BELOW + _ABOVE


def panels(size: tuple[float, float], drawings: Sequence[Callable[..., Any]]) -> Figure:
    """A figure with one drawing in each panel of that `size`. It needs no window, and leaves pyplot alone.

    Its margins are fixed, since fitting them would draw everything three times.
    """
    (width, height), across = size, min(len(drawings), 2)
    down = -(-len(drawings) // across)
    figure = Figure(figsize=(width * across, height * down))
    for index, drawing in enumerate(drawings):
        row, column = divmod(index, across)
        inches = (
            column * width + _LEFT,
            (down - 1 - row) * height + _BELOW,
            width - _LEFT - _RIGHT,
            height - _BELOW - _ABOVE,
        )
        drawing(ax=figure.add_axes(tuple(np.divide(inches, np.tile(figure.get_size_inches(), 2)))))
    return figure


@contextmanager
def lettered(size: tuple[float, float], drawings: Sequence[Callable[..., Any]]) -> Iterator[Figure]:
    """`panels`, to be saved within this context. Their labels are plain text, whatever the user's settings say."""
    with rc_context({"text.usetex": False}), warnings.catch_warnings():
        figure = panels(size, drawings)
        fonts.supply(figure)
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield figure


def render(size: tuple[float, float], drawings: Sequence[Callable[..., Any]], file: Any, **options: Any) -> None:
    with lettered(size, drawings) as figure:
        figure.savefig(file, **options)


def path(plan: Plan, *points: tuple[float, float]) -> Floats:
    return np.stack(on_paper(plan, *np.transpose(points)), axis=1)


def box_path(plan: Plan, box: Extent) -> Floats:
    (x0, x1), (y0, y1) = box
    return path(plan, (x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0))


def stroke(plan: Plan, line: Path) -> Floats:
    return path(plan, *map(tuple, line.chords().tolist()))


def typed_line(plan: Plan, x: tuple[float, float], y: tuple[float, float]) -> Floats:
    """The line between two points in the user's coordinates."""
    return stroke(plan, plan.axes.line(*zip(x, y, strict=True)))


def rings(plan: Plan, shape: Any) -> list[Floats]:
    """Those of a polygon, each with the area on its left."""
    return [path(plan, *map(tuple, ring.tolist())) for ring in shapes.signed_rings(shape)]


def patch(plan: Plan, shape: Any, **style: Any) -> PathPatch:
    outlines = [Outline(ring, closed=True) for ring in rings(plan, shape)]
    return PathPatch(Outline.make_compound_path(*outlines), **style)


def strokes_of(plan: Plan) -> dict[str, list[Floats]]:
    found: dict[str, list[Path]] = {name: [] for name in _STYLES}
    found["free edge"], found["region"] = plan.unheld_lines()
    for wall in plan.walls:
        kind = {HELD | CLAMPED: "clamped", HELD: "simple", CLAMPED: "guided"}.get(wall.rigid, "springs")
        kind = "joint" if wall.joint else "resting" if wall.sense else "wall" if wall.thickness else kind
        found[kind] += [wall.path.between(*reach) for reach in plan.reaches(wall)]
    found["beam"], found["hinge"] = plan.beam_paths, plan.hinge_paths
    for beam, line in zip(plan.model.beams, plan.beam_paths, strict=True):
        found["unbonded"] += [line.between(*stretch) for stretch in beam.unbonded]
    return {name: [stroke(plan, line) for line in own] for name, own in found.items()}


def mark(ax: Axes, plan: Plan, points: Iterable[tuple[float, float]], label: str, **style: Any) -> list[Line2D]:
    """Markers at some points; returns their entry for the legend."""
    places = np.array(list(points)).reshape(-1, 2)
    style |= {"linestyle": "none", "clip_on": False, "zorder": 5, "label": label}
    return ax.plot(*on_paper(plan, places[:, 0], places[:, 1]), **style) if len(places) else []


def label(ax: Axes, plan: Plan, at: tuple[float, float], text: str, **style: Any) -> None:
    """As `lettering.write`, at a point of the plan."""
    x, y = (float(each) for each in on_paper(plan, *at))
    lettering.write(ax, (x, y), plain(text[:40]), color=style.pop("color", _INK), **style)


def key(name: str, colour: str) -> list[Line2D]:
    return [Line2D([], [], label=name, color=colour, linewidth=1.2)]


def outline_of(plan: Plan, post: Post) -> Floats:
    footprint = plan.footprint(post.footprint)
    if footprint.polygon is None:
        return box_path(plan, np.clip(post.box, *np.array(plan.extent).T[:, :, None]))
    return rings(plan, footprint.polygon)[0]


def posts(
    ax: Axes, plan: Plan, found: Sequence[Post], name: str, colour: str = _INK, *, named: bool = True
) -> list[Line2D]:
    """Columns to shape, with their names. One whose name is empty gets none."""
    sized = [post for post in found if not plan.footprint(post.footprint).line]
    outlines = [outline_of(plan, post) for post in sized]
    ax.add_collection(
        PolyCollection(
            outlines,
            facecolor=colour,
            edgecolor="white",
            linewidth=0.4,
            zorder=4 + (colour == LOAD_COLOUR) / 2,
            clip_on=False,
        )
    )
    for post in found if named and len(found) <= MAX_NAMES else ():
        if post.name:
            label(ax, plan, post.at, post.name, color=colour)
    style: dict[str, Any] = {"marker": "s", "markersize": 4.5, "color": colour, "linestyle": "none"}
    mark(ax, plan, (post.at for post in found if post not in sized), name, **style)
    return [Line2D([], [], label=name, **style)] if found else []


def _plainly_named(set_out: SettingOut, found: Sequence[Post]) -> list[Post]:
    """Posts with the names of the report. Those that have none get a label only if a code's checks refer to them."""
    has_code = bool(set_out.plan.model.design and set_out.plan.model.design.code)
    return [
        post._replace(name=set_out.plainly(post.name) if has_code or post.name not in set_out.plain_names else "")
        for post in found
    ]


def lines(ax: Axes, name: str, paths: list[Floats], *, thinner: float = 1.0) -> list[Line2D]:
    """Draw some paths in the style with that name, with its width times `thinner`."""
    if not paths:
        return []
    style = _STYLES[name] | {"linewidth": thinner * _STYLES[name]["linewidth"]}
    ax.add_collection(LineCollection(paths, clip_on=False, zorder=3, **style))
    return [Line2D([], [], label=name, **style)]


def drawing(ax: Axes, shown: Sequence[Any], left_out: Sequence[Any]) -> list[Line2D]:
    """The lines that a drawing has `shown` in grey, and those that were `left_out` of the model in red."""
    grey, red = "#a8a8a8", "#e00000"
    ax.add_collection(LineCollection(shown, color=grey, linewidth=0.5, zorder=1.5), autolim=not ax.has_data())
    ax.add_collection(LineCollection(left_out, color=red, linewidth=1.5, zorder=5))
    for ((x, y),) in (line for line in left_out if len(line) == 1):
        ax.plot(x, y, "x", color=red, zorder=5)
    return (key("drawing", grey) if shown else []) + (key("left out", red) if left_out else [])


def draw(
    ax: Axes, plan: Plan, *, column_loads: bool = True, named: bool = True, piles_named: bool = False
) -> list[Line2D]:
    """Draw the plan and set up the axes. The names of many piles would hide a picture.

    Returns the entries for the legend.
    """
    model, set_out = plan.model, SettingOut(plan)
    strokes = strokes_of(plan)
    handles = [handle for name, paths in strokes.items() for handle in lines(ax, name, paths)]
    outline = box_path(plan, plan.extent) if model.plate else np.concatenate(strokes["beam"])
    margin = (0.03 if model.plate else 0.12) * np.ptp(outline, axis=0).max()
    (x0, y0), (x1, y1) = outline.min(axis=0) - margin, outline.max(axis=0) + margin
    ax.set(xlim=(x0, x1), ylim=(y0, y1), aspect="equal")
    on_soil_or_piles = column_loads and (plan.bedded or set_out.piles)
    loads = (
        posts(ax, plan, _plainly_named(set_out, set_out.column_loads), "column load", LOAD_COLOUR, named=named)
        if on_soil_or_piles
        else []
    )
    for kind in (COLUMN, PILE, BEARING):
        own, colour = [post for post in set_out.supports if post.kind == kind], _PILE_COLOUR if kind == PILE else _INK
        with_names = named and (kind != PILE or piles_named or len(own) <= _FEW_PILES)
        handles += posts(
            ax, plan, _plainly_named(set_out, own), kind if model.plate else "support", colour, named=with_names
        )
    handles += loads
    ax.set_xlabel(plain(labels.with_unit("x", model, labels.LENGTH)), labelpad=1)
    ax.set_ylabel(plain(labels.with_unit("y", model, labels.LENGTH)), labelpad=1)
    if any(plan.axes.origin):
        ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(nbins=6, steps=[1, 2, 5, 10])
    ax.spines[:].set_visible(False)
    ax.tick_params(color="#999999", labelsize=9)
    return handles


def legend(ax: Axes, handles: list[Line2D]) -> None:
    """Below the axis label, whatever the height of the axes."""
    from matplotlib.transforms import ScaledTranslation

    below = ax.transAxes + ScaledTranslation(0, -0.38, ax.figure.dpi_scale_trans)
    options = {"frameon": False, "fontsize": 8, "columnspacing": 1.3, "handlelength": 2.4, "labelspacing": 0.3}
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=below, ncols=3, **options)


def title(ax: Axes, plan: Plan, loading: str, subject: str) -> None:
    name = plan.model.title
    head = " - ".join(filter(None, (name if len(name) <= 48 else name[:44].rstrip() + " ...", loading[:60])))
    ax.set_title(plain("\n".join(filter(None, (head, subject)))), fontsize=10, y=1.0)
