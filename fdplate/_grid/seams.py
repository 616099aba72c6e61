"""What the lines of the layout ask of the leaves beside them."""

from typing import NamedTuple

import numpy as np

from fdplate._grid.layout import Layout
from fdplate._jit import Bools, Floats, Ints
from fdplate._model.loads import PointLoad
from fdplate._model.members import PointSupport
from fdplate._model.plate import EDGE_NAMES
from fdplate._plan.members import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, TORSION, VOID

# How many rows of data the two sides of a line share.
APART, VALUE, VALUE_AND_SLOPE = range(3)


class Seams(NamedTuple):
    """For one field and each [panel, axis across, end]: the rows that are `shared`, and those that are `held`.

    Bit 0 of `held` is the value and bit 1 the slope. Leaves within a panel share `inside` rows. With a `period`,
    the two ends of the y axis meet.
    """

    shared: Ints
    held: Ints
    inside: int
    period: float = 0.0


class BareJoints(NamedTuple):
    """The vertices ``at[joint, axis]`` where a beam ties leaves that no plate does.

    ``hinged[joint, axis]`` says that a hinge there frees the slope along that axis.
    """

    at: Floats
    hinged: Bools


class PanelSides(NamedTuple):
    """The `seams` of each field. ``carries[panel, axis across, end]`` marks the side of an opening that has the data
    of a beam with plate on neither side. Such a panel is `live`, like those of the plate. Across a side
    that is `momentless`, the exact moment is zero."""

    seams: list[Seams]
    carries: Bools
    live: Bools
    bare_joints: BareJoints
    momentless: Bools


def panel_sides(layout: Layout) -> PanelSides:
    solid = layout.panels > VOID
    along_x, along_y = np.array(layout.arms[0]).T, np.array(layout.arms[1])
    arms = _by_side(along_y[:-1], along_y[1:], along_x[:, :-1], along_x[:, 1:])
    padded = np.zeros((layout.shape[0] + 2, layout.shape[1] + 2), dtype=bool)
    padded[1:-1, 1:-1] = solid
    if layout.closed:
        padded[1:-1, [0, -1]] = solid[:, [-1, 0]]
    beyond = _by_side(padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:])
    solid = solid.reshape(-1, 1, 1)
    shared = np.where(arms & HINGE, VALUE, VALUE_AND_SLOPE) * (solid & beyond)
    # The first two flags of an arm are the bits that `Seams.held` wants.
    seams = [Seams(shared, arms & (HELD | CLAMPED), VALUE_AND_SLOPE, 360.0 * layout.closed)]
    if layout.membrane:
        # Membrane strains jump at a girder or a step, so u and v keep a slope for each side.
        seams += [Seams(np.minimum(shared, VALUE), _held_in_plane(layout, axis), VALUE) for axis in (0, 1)]
    carries = (shared == APART) & ~solid & ~beyond & (arms & BEAM > 0)
    # The panel above a beam carries it, unless there is none.
    by_place = carries.reshape(*layout.shape, 2, 2)
    by_place[:-1, :, 0, 1] = by_place[:, :-1, 1, 1] = False
    momentless = solid & (shared < VALUE_AND_SLOPE) & (arms & (CLAMPED | ROTATION_SPRING | TORSION) == 0)
    # The centre of a disc is no edge.
    momentless[: layout.shape[1] * layout.disc, 0, 0] = False
    _leave_out_couples(layout, momentless.reshape(by_place.shape))
    return PanelSides(seams, carries, solid.ravel() | carries.any(axis=(1, 2)), _bare_joints(layout), momentless)


def _leave_out_couples(layout: Layout, sides: Bools) -> None:
    """Unmark the ``sides[i, j, axis across, end]`` on which a load or a point column may put a couple."""
    model = layout.model
    for load in (load for load in model.loads if load.type == "edge_moment" and model.plate):
        across, end = divmod(EDGE_NAMES["sector" if layout.polar else "rectangle"].index(load.edge), 2)
        np.moveaxis(sides, across, 0)[-end, :, across, end] = False
    turning: list[PointSupport | PointLoad] = [each.support for each in layout.columns if each.support._holds_rotation]
    turning += [load for load in model.loads if load.type == "point" and any(load._couples)]
    for each in turning:
        for across in (0, 1):
            line = layout.line_at(across, each.at[across])
            if line is not None and not each.size[across]:
                np.moveaxis(sides, across, 0)[max(line - 1, 0) : line + 1, :, across] = False


def _by_side(*sides: np.ndarray) -> np.ndarray:
    """Arrays [i, j] for the left, right, bottom and top side of the panels, as one [panel, axis across, end]."""
    return np.array(sides).reshape(4, -1).T.reshape(-1, 2, 2).copy()


def _held_in_plane(layout: Layout, axis: int) -> Ints:
    held = np.zeros((*layout.shape, 2, 2), dtype=np.int64)
    for side in range(4):
        across, end = divmod(side, 2)
        holding = ("fixed", "normal" if axis == across else "tangential")
        holds = np.array([layout.in_plane(side, k) in holding for k in layout.edge(side).intervals])
        edge = (slice(None), -end) if across else (-end, slice(None))
        held[(*edge, across, end)] = holds & (layout.panels[edge] > VOID)
    return held.reshape(-1, 2, 2)


def _bare_joints(layout: Layout) -> BareJoints:
    bare = [(run, k) for run in layout.beams for k in run.intervals if layout.bare(run.along, run.line, k)]
    vertices = sorted({run.vertex(k + end) for run, k in bare for end in (0, 1)})
    stars = [layout.star(*vertex) for vertex in vertices]
    hinged = [((down | up) & HINGE, (left | right) & HINGE) for left, right, down, up in stars]
    places = [layout.place(*vertex) for vertex in vertices]
    return BareJoints(np.array(places).reshape(-1, 2), np.array(hinged, dtype=bool).reshape(-1, 2))
