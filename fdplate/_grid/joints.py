"""Joints that thin-plate theory cannot carry, or that the grid would silently turn into other ones."""

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid import lines
from fdplate._grid.layout import Layout
from fdplate._model.model import Model
from fdplate._model.plate import EDGE_NAMES, edge_table
from fdplate._plan import footprints
from fdplate._plan.members import BEAM, CLAMPED, HELD, HINGE, ROTATION_SPRING, TORSION, VOID
from fdplate._plan.paths import Extent


def check(layout: Layout) -> None:
    """Raise `ModelError` for a joint whose answer would depend on the grid."""
    model = layout.model
    if model.supports:
        _check_near_supports(layout)
        _check_columns(layout)
    for opening in model.openings:
        for i in layout.between(0, opening._box[0]):
            for j in layout.between(1, opening._box[1]):
                if [panel == VOID for panel in layout.around(i, j)] in ([1, 0, 0, 1], [0, 1, 1, 0]):
                    raise ModelError(
                        f"openings: two of them touch at the single point {layout.point(*layout.place(i, j))}. "
                        "Overlap them, or move them apart."
                    )
    _check_hinges(layout)
    for table in ("supports", "loads") if not layout.square else ():
        for index, each in enumerate(getattr(model, table)):
            if each.type == "point" and footprints.askew(model, each.at, each.size) and not all(each.size):
                raise ModelError(f"{table}[{index}].size: a flat size is not supported at this place. Give both sides.")
    if model.openings:
        _check_beam_ends(layout)


def _holders(model: Model, layout: Layout) -> list[tuple[str, bool, Extent]]:
    """Each support as its field, whether it is a point, and its box."""
    found = []
    for side, name in enumerate(EDGE_NAMES[model.plate.shape] if model.plate else ()):
        if edge_table(model.edges, name)._condition in ("simple", "clamped"):
            at = (layout.extent[side // 2][side % 2],) * 2
            found.append((f"edges.{name}", False, (layout.extent[0], at) if side > 1 else (at, layout.extent[1])))
    for index, support in enumerate(model.supports):
        if support.k:
            continue
        if support.type == "point":
            box = (support.at[0],) * 2, (support.at[1],) * 2
        else:
            at = (support._position,) * 2
            box = (at, support._range) if support._along else (support._range, at)
        found.append((f"supports[{index}]", support.type == "point", box))
    return found


def _check_near_supports(layout: Layout) -> None:
    """Two rigid supports a hair apart act as a clamp, and merging them would lose that."""
    holders = _holders(layout.model, layout)
    if len(holders) < 2:
        return
    extent = np.array(layout.extent)
    lengths = extent[:, 1] - extent[:, 0]
    boxes = np.array([box for _, _, box in holders]) / lengths[:, None]
    rounding = 1e-14 * float((np.abs(extent).max(axis=1) / lengths).max())
    points = np.array([is_point for _, is_point, _ in holders])
    order = np.argsort(boxes[:, 0, 0], kind="stable")
    boxes, points = boxes[order], points[order]
    reach = np.searchsorted(boxes[:, 0, 0], boxes[:, 0, 1] + footprints.NARROWEST)
    flat = boxes[:, :, 0] == boxes[:, :, 1]
    for first, last in enumerate(reach):
        others = slice(first + 1, last)
        gaps = np.maximum(boxes[others, :, 0] - boxes[first, :, 1], boxes[first, :, 0] - boxes[others, :, 1])
        # A wall that stops a typing error short of another is meant to meet it.
        side_by_side = (flat[first] & flat[others] & (gaps > rounding)).any(axis=1)
        limit = np.where(points[first] | points[others], footprints.NARROWEST, lines.NARROWEST)
        close = (gaps.max(axis=1) < limit * (1 - 1e-9)) & (side_by_side | (points[first] & points[others]))
        if close.any():
            names = sorted(holders[order[k]][0] for k in (first, first + 1 + int(close.argmax())))
            raise ModelError(
                f"{names[0]} and {names[1]} are too close to tell apart. Use one support, clamped if need be, "
                f"or move them at least {footprints.NARROWEST * lengths.max():.2g} apart."
            )


def _check_columns(layout: Layout) -> None:
    for column in layout.columns:
        support = column.support
        if any(support.size) or not support._holds_rotation:
            continue
        if not layout.tilts_taken(*support.at):
            raise ModelError(
                f"{column.field}.size is missing. A point cannot hold the rotation of a plate, so a clamped "
                "column, or one with k_rotation, needs its size."
            )


def _check_hinges(layout: Layout) -> None:
    for index, run in enumerate(layout.hinges):
        arms = [layout.arm(run.along, run.line, k) for k in run.intervals]
        if run.line in (0, layout.shape[1 - run.along]) and (run.along or not layout.closed):
            raise ModelError(f"hinges[{index}] lies on the outline. Make that edge or support simple instead.")
        if any(arm & (TORSION | ROTATION_SPRING) for arm in arms):
            raise ModelError(
                f"hinges[{index}] runs along a beam with GJ or a rotational spring, and it is not clear which side "
                "they hold. Remove one, or move the hinge to one side."
            )
    for column in layout.columns if layout.hinges else ():
        if not column.support._holds_rotation:
            continue
        for index, hinge in enumerate(layout.model.hinges):
            (low, high), (first, last) = column.box[1 - hinge._along], column.box[hinge._along]
            if low == high == hinge._position and first <= hinge._range[1] and last >= hinge._range[0]:
                raise ModelError(f"{column.field} holds the rotation on hinges[{index}]. Move one of them.")


def _check_beam_ends(layout: Layout) -> None:
    for index, run in enumerate(layout.beams):
        for end, interval in ((run.first, run.first), (run.last, run.last - 1)):
            vertex = run.vertex(end)
            if not layout.bare(run.along, run.line, interval) or max(layout.around(*vertex)) == VOID:
                continue
            onward = layout.arm(run.along, run.line, 2 * end - 1 - interval)
            across = layout.crossing(run, end)
            if not (onward & (BEAM | HELD) or across & (TORSION | CLAMPED | HINGE)):
                raise ModelError(
                    f"beams[{index}] ends on the side of an opening at {layout.point(*layout.place(*vertex))}, where "
                    "the plate cannot take its moment. Run it on into the plate, or add a hinge along that side."
                )
