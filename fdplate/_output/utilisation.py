"""A plan that is coloured by the utilisation of its checks."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from fdplate._checks import tables
from fdplate._checks.rows import AT_THE_FACE, BENDING, CAPACITY, DEFLECTION, ELSEWHERE, NOT_CHECKED, PUNCHING, Check
from fdplate._checks.verdict import severity
from fdplate._design.paper import places_in
from fdplate._design.tables import controls_of
from fdplate._model import reinforcement
from fdplate._output import checks, colours, lettering, plans, sketch, unfolded
from fdplate._output.unfolded import Place
from fdplate._plan import shapes
from fdplate._plan.paths import as_point
from fdplate._results.answer import Answer
from fdplate._results.answers import Answers

_LEVELS = [0, 0.5, 0.8, 1, 1.25, 1.5]
_COLOURS = ListedColormap(["#d6e6f2", "#92c5de", "#4393c3", "#f9c74f", "#f08a4b"]).with_extremes(over="#c1121f")
_SCALE = ScalarMappable(BoundaryNorm(_LEVELS, len(_LEVELS) - 1), _COLOURS)
_MOST_LABELS = 60


def _colour(check: Check) -> Any:
    return "#cccccc" if check.verdict in (NOT_CHECKED, ELSEWHERE) else _SCALE.to_rgba(np.array(check.utilisation.value))


def plot(subject: Answers, *, ax: Axes | None = None) -> Axes:
    """Bays show their deflection, perimeters their punching, and lines the bending or the shear across them."""
    reinforcement.required(subject.typed)
    if tank := subject.typed.tank:
        ax, places = sketch.new_axes(ax, unfolded.size_of(tank)), unfolded.places_of(tank)
        unfolded.frame(ax, tank, {name: answer.plan for name, answer in subject.faces.items()}, "Utilisation")
    else:
        ax, places = plans.ground(ax, subject.first.plan, named=False)[0], {"": Place(0.0, 0.0)}
        sketch.title(ax, subject.first.plan, "", "Utilisation")
    for name, answer in subject.faces.items():
        _mark(ax, answer, places[name])
    colours.bar(ax, _SCALE, extend="max", ticks=_LEVELS)
    kinds = {check.check for answer in subject.faces.values() for check in tables.checks_of(answer)}
    keys: dict[str, Any] = {
        DEFLECTION: Patch(facecolor="#d6e6f2", label="bay: deflection"),
        PUNCHING: Patch(facecolor="#d6e6f2", edgecolor="#1c1c1c", label="perimeter: punching"),
        BENDING: Line2D([], [], color="#92c5de", linewidth=2.5, label="section: bending or shear"),
        CAPACITY: Line2D([], [], color="#92c5de", marker="o", linestyle="none", label="capacity"),
    }
    sketch.legend(ax, [key for kind, key in keys.items() if kind in kinds or kind == BENDING])
    return ax


def _mark(ax: Axes, answer: Answer, place: Place) -> None:
    """Draw the checks of one face at its `place`."""
    plan, found = answer.plan, sorted(tables.checks_of(answer), key=severity)
    for check in reversed([each for each in found if each._shape is not None]):
        if check.check in (DEFLECTION, PUNCHING):
            rings = [Path(place.of(ring + plan.axes.origin), closed=True) for ring in shapes.signed_rings(check._shape)]
            edge, layer = ("white", 1.5) if check.check == DEFLECTION else ("#1c1c1c", 3.5)
            style = {"facecolor": _colour(check), "edgecolor": edge, "linewidth": 0.6, "zorder": layer}
            ax.add_patch(PathPatch(Path.make_compound_path(*rings), **style))
        elif check.check != BENDING or check.utilisation.value > _LEVELS[1]:
            places, width = places_in(check._shape) + complex(*plan.axes.origin), 1.6 if check.check == BENDING else 3.2
            for colour, more in (("#555555", 0.7), (_colour(check), 0)):
                ax.plot(
                    *place(places.real, places.imag),
                    color=colour,
                    linewidth=width + more,
                    zorder=3.2,
                    solid_capstyle="butt",
                )
    for check in reversed([each for each in found if each._shape is None and each.at and each.check != AT_THE_FACE]):
        style = {
            "marker": "o" if check.check == CAPACITY else "D",
            "markersize": 7,
            "markeredgecolor": "#1c1c1c",
            "zorder": 5,
        }
        ax.plot(*_on_paper(answer, check, place), color=_colour(check), **style)
    _label(ax, answer, found, place)


def _label(ax: Axes, answer: Answer, found: list[Check], place: Place) -> None:
    """Each member with its worst check, if that is worth reading."""
    worst: dict[str, Check] = {}
    plainly = controls_of(answer).set_out.plainly
    # A number says enough beside a joint, or in the open on a face.
    nameless = {"slab", *(joint.name for joint in answer.model._joints)} if answer.model._joints else set()
    for check in found:
        if check.at and check.utilisation.value >= {DEFLECTION: 0.0, BENDING: 0.8}.get(check.check, 0.5):
            worst.setdefault(check.member, check)
    for check in list(worst.values())[:_MOST_LABELS]:
        number = checks.utilisation(check).partition(" ")[0]
        if check.check == DEFLECTION:
            x, y = np.add(
                plans.within(max(shapes.polygons_in(check._shape), key=shapely.area)), answer.plan.axes.origin
            )
            lettering.write(ax, as_point(complex(*place(x, y))), number, (0, 0), color="#1c1c1c")
        elif check.member in nameless:
            lettering.write(ax, _on_paper(answer, check, place), number, color="#1c1c1c")
        else:
            lettering.write(
                ax,
                _on_paper(answer, check, place),
                f"{sketch.plain(plainly(check.member)[:14])} {number}",
                color="#1c1c1c",
            )


def _on_paper(answer: Answer, check: Check, place: Place) -> tuple[float, float]:
    assert check.at
    x, y = place(*sketch.on_paper(answer.plan, *answer.plan.axes.from_user(*check.at)))
    return float(x), float(y)
