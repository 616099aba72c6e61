"""A tank drawn unfolded: its walls side by side as seen from outside, the base below the first and the lid above."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from fdplate._design import extremes
from fdplate._design.envelopes import Loadings
from fdplate._design.extremes import Wanted
from fdplate._jit import Floats
from fdplate._model.faces import AXES
from fdplate._model.tank import Tank
from fdplate._output import colours, contours, labels, sketch
from fdplate._results.quantities import canonical

_WIDTH = 10.0


def _place(tank: Tank, face: str, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    a, b = tank.a, tank.b
    along = {"east": a + x, "north": 2 * a + b - x, "west": 2 * (a + b) - x}.get(face, x)
    return along, {"base": -y, "lid": tank.height + y}.get(face, y)


def size_of(tank: Tank) -> tuple[float, float]:
    height = tank.height + tank.b * (len(tank._faces) - 4)
    return _WIDTH, float(np.clip((_WIDTH - 1.75) * height / (2 * (tank.a + tank.b)), 1.3, 6)) + 1.55


def outline(tank: Tank, title: str, *, ax: Axes | None = None) -> Axes:
    """Each face has its name, and arrows for its own axes at their origin."""
    ax, arrow = sketch.new_axes(ax, size_of(tank)), 0.18 * min(tank.a, tank.b, tank.height)
    for face in tank._faces:
        a, b = ((tank.a, tank.b, tank.height)[axis] for axis in AXES[face])
        x, y = _place(tank, face, np.array([0, a, a, 0, 0]), np.array([0, 0, b, b, 0]))
        ax.plot(x, y, color="#1c1c1c", linewidth=1.4, clip_on=False)
        halo = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 1}
        ax.annotate(
            face,
            (x[:4].mean(), y.max()),
            (0, -4),
            textcoords="offset points",
            ha="center",
            va="top",
            fontsize=8,
            bbox=halo,
        )
        x, y = _place(tank, face, arrow * np.array([0.3, 1.3, 0.3]), arrow * np.array([0.3, 0.3, 1.3]))
        for k, axis in enumerate("xy", 1):
            style = {"arrowstyle": "<-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 0}
            ax.annotate(axis, (x[0], y[0]), (x[k], y[k]), arrowprops=style, fontsize=6.5, ha="center", va="center")
    ax.set(aspect="equal", xticks=[], yticks=[])
    ax.spines[:].set_visible(False)
    ax.set_title(sketch.plain(title), fontsize=10)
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
    key, model = canonical(quantity, False), faces["south"].first.model
    unit = labels.printed_unit(model, labels.dimension_of(key), readable=readable and key == "w")
    name, sign = labels.describe(model, key, unit.label)
    name = name.replace("bottom bars", "outer bars").replace("top bars", "inner bars")
    sign = {"sagging positive": "positive with tension outside", "positive with the load": "positive outwards"}.get(
        sign, sign
    )
    ax = outline(tank, f"{title}\n{name}, {sign}".strip(), ax=ax)
    meshes, handles, caps = [], [], dict[str, float | None](min=None, max=None)
    for face, loadings in faces.items():
        x, y, values, _ = contours.sample(loadings.first.grid, contours.field_of(loadings, key, bounds[0]))
        meshes.append(colours.Sampled(*_place(tank, face, x, y), unit.factor * values))
    for bound in bounds:
        each = {face: extremes.of_envelope(loadings, [Wanted(key, bound)])[0] for face, loadings in faces.items()}
        worst = extremes.worst(list(each.values()), bound)
        face = next(face for face, own in each.items() if own.value == worst.value)
        caps[bound] = unit.factor * worst.value if worst.near_singular else None
        if worst.error < abs(worst.value) < np.inf:
            label = f"{bound} {unit.factor * worst.value:.4g} on {face} at {labels.place(worst.at)}"
            label += f", mean over {worst.width:.3g}" if worst.width else ", unbounded elsewhere" * worst.near_singular
            x, y = _place(tank, face, *np.array(worst.at)[:, None])
            handles += ax.plot(
                x, y, label=label, linestyle="none", clip_on=False, zorder=5, **contours.marker_of(bound)
            )
    colours.fill(
        ax, meshes, list(caps.values()), unit.factor * max(contours.noise_of(each, key) for each in faces.values())
    )
    sketch.legend(ax, handles)
    return ax
