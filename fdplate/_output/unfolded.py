"""A tank drawn unfolded. Its outer walls lie side by side as seen from outside, and all other faces below those."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from fdplate._design import extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._design.setting_out import SettingOut
from fdplate._jit import Floats
from fdplate._model.faces import placements
from fdplate._model.tank import WALLS, Tank
from fdplate._output import colours, contours, labels, sketch
from fdplate._plan.plan import Plan
from fdplate._results.quantities import canonical
from fdplate._surfaces.shapes import Shape

# In inches.
_WIDTH = 10.0
# A sheet with many faces is about so many times as wide as high.
_WIDER = 2.0


class Place(NamedTuple):
    """A face lies at the shift `x`, `y` on the sheet. Its own x runs to the right if its `way` is 1."""

    x: float
    y: float
    way: int = 1

    def __call__(self, x: Any, y: Any) -> tuple[Floats, Floats]:
        return self.x + self.way * np.asarray(x), self.y + np.asarray(y)

    def of(self, path: Floats) -> Floats:
        """The place of some [point, axis]."""
        return np.column_stack(self(*path.T))


def places_of(tank: Tank) -> dict[str, Place]:
    """Slabs are seen from above, and inner walls from the south or the east."""
    faces, found, right = placements(tank), {}, 0.0
    for name in (name for name in WALLS if name in faces):
        length = faces[name].extent[0][1]
        found[name] = Place(right, 0.0) if name in ("south", "east") else Place(right + length, 0.0, -1)
        right += length
    sizes = {name: np.ptp(face.extent, axis=1) for name, face in faces.items()}
    width = max(right, math.sqrt(_WIDER * sum(size.prod() for size in sizes.values())))
    gap = width / 25
    left, top, bottom = 0.0, -gap, -gap
    for name in sorted(faces.keys() - found.keys(), key=lambda name: (faces[name].is_wall, list(faces).index(name))):
        if left and left + sizes[name][0] > width:
            left, top = 0.0, bottom - gap
        (low, _), (_, high) = faces[name].extent
        found[name] = Place(left - low, top - high)
        left, bottom = left + sizes[name][0] + gap, min(bottom, top - sizes[name][1])
    return found


def size_of(tank: Tank) -> tuple[float, float]:
    faces = placements(tank)
    corners = np.hstack([place(*faces[name].extent) for name, place in places_of(tank).items()])
    width, height = np.ptp(corners, axis=1)
    return _WIDTH, float(np.clip((_WIDTH - 1.75) * height / width, 1.3, 6.5)) + 1.75


def draw(tank: Tank, plans: Mapping[str, Plan], title: str, *, ax: Axes | None = None) -> Axes:
    """The faces with their members."""
    ax = sketch.new_axes(ax, size_of(tank))
    sketch.legend(ax, frame(ax, tank, plans, title, named=True))
    return ax


def frame(ax: Axes, tank: Tank, plans: Mapping[str, Plan], title: str, *, named: bool = False) -> list[Line2D]:
    """Draw each face with its name, its members, and arrows for its own axes. Returns the entries for the legend."""
    strokes: dict[str, list[Floats]] = {}
    posts: list[Line2D] = []
    for name, place in places_of(tank).items():
        plan, set_out = plans[name], SettingOut(plans[name])
        for kind, paths in sketch.strokes_of(plan).items():
            strokes.setdefault(kind, []).extend(map(place.of, paths))
        for post in set_out.supports:
            posts = ax.plot(*place(*post.at), "s", color="#1c1c1c", markersize=3.5, label="column or pile")
            if named and len(set_out.supports) <= sketch.MAX_NAMES:
                text = sketch.plain(set_out.plainly(post.name)[:20])
                ax.annotate(text, place(*post.at), (3, 3), textcoords="offset points", fontsize=6.5)
        _name_face(ax, name, plan, place, 0.18 * min(tank._sides))
    handles = [handle for kind, paths in strokes.items() for handle in sketch.lines(ax, kind, paths, thinner=0.6)]
    ax.use_sticky_edges = False
    ax.margins(0.01)
    ax.autoscale_view()
    ax.set(aspect="equal", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_title(sketch.plain(title), fontsize=10, pad=14)
    return handles + posts


def _name_face(ax: Axes, name: str, plan: Plan, place: Place, arrow: float) -> None:
    (left, right), (_, top) = plan.extent
    at = place((left + right) / 2, top)
    ax.annotate(
        name, at, (0, 2), textcoords="offset points", ha="center", va="bottom", fontsize=8, annotation_clip=False
    )
    x, y = place(arrow * np.array([0.3, 1.3, 0.3]), arrow * np.array([0.3, 0.3, 1.3]))
    for k, axis in enumerate("xy", 1):
        style = {"arrowstyle": "<-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
        ax.annotate(axis, (x[0], y[0]), (x[k], y[k]), arrowprops=style, fontsize=6.5, ha="center", va="center")


def _placed(place: Place, sampled: colours.Sampled, factor: float = 1.0) -> colours.Sampled:
    clip = sampled.clip and type(sampled.clip)(place.of(sampled.clip.vertices), sampled.clip.codes)
    return colours.Sampled(*place(sampled.x, sampled.y), factor * sampled.values, clip)


def plot_shape(tank: Tank, shapes: Mapping[str, Shape], *, ax: Axes | None = None) -> Axes:
    """The contours of a mode."""
    ax, plans = sketch.new_axes(ax, size_of(tank)), {name: shape.grid.plan for name, shape in shapes.items()}
    meshes = [_placed(place, contours.sample_shape(shapes[name])) for name, place in places_of(tank).items()]
    colours.fill(ax, meshes, [None, None])
    sketch.legend(ax, frame(ax, tank, plans, next(iter(shapes.values())).title))
    return ax


def plot(
    tank: Tank,
    title: str,
    faces: Mapping[str, Loadings],
    quantity: str,
    bounds: list[str],
    *,
    ax: Axes | None = None,
    readable: bool = False,
) -> Axes:
    """All faces share one scale. The extremes are marked for the `bounds`, and the first of those is drawn."""
    key, model, places = canonical(quantity, False), next(iter(faces.values())).first.model, places_of(tank)
    unit = labels.printed_unit(model, labels.dimension_of(key), readable=readable and key == "w")
    ax, meshes, handles, caps = sketch.new_axes(ax, size_of(tank)), [], [], dict[str, float | None](min=None, max=None)
    for face, loadings in faces.items():
        sampled = contours.sample(loadings.first.grid, contours.field_of(loadings, key, bounds[0]), 1 / 3)
        meshes.append(_placed(places[face], sampled, unit.factor))
    for bound in bounds:
        on_faces = {face: extremes.of_envelope(loadings, [Wanted(key, bound)])[0] for face, loadings in faces.items()}
        worst = extremes.worst(list(on_faces.values()), bound)
        face = next(face for face, own in on_faces.items() if own.value == worst.value)
        caps[bound] = unit.factor * worst.value if worst.near_singular else None
        if worst.error < abs(worst.value) < np.inf:
            label = f"{bound} {unit.factor * worst.value:.4g} on {face} at {labels.place(worst.at)}"
            label += f", mean over {worst.width:.3g}" if worst.width else ", unbounded elsewhere" * worst.near_singular
            style = {"linestyle": "none", "clip_on": False, "zorder": 5, **contours.marker_of(bound)}
            handles += ax.plot(*places[face](*worst.at), label=label, **style)
    noise = max(contours.noise_of(loadings, key) for loadings in faces.values())
    colours.fill(ax, meshes, list(caps.values()), unit.factor * noise)
    name, sign = map(_in_a_tank_s_words, labels.describe(model, key, unit.label))
    frame(ax, tank, {face: loadings.first.plan for face, loadings in faces.items()}, f"{title}\n{name}, {sign}".strip())
    sketch.legend(ax, handles)
    return ax


def _in_a_tank_s_words(text: str) -> str:
    words = {
        "bottom bars": "outer (or east, north) bars",
        "top bars": "inner (or west, south) bars",
        "sagging positive": "positive with tension outside",
        "positive with the load": "positive outwards",
    }
    for of_plate, of_tank in words.items():
        text = text.replace(of_plate, of_tank)
    return text
