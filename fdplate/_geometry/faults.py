"""Drawings that cannot be solved as they are. Each fault is named with its entry and its place."""

from typing import Any

import numpy as np
import shapely

from fdplate._errors import ModelError
from fdplate._geometry import footprints, roads, thick
from fdplate._geometry.members import BEAM, CLAMPED, HELD, HINGE, RIGID, ROTATION_SPRING, TORSION, VOID
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives import shapes
from fdplate._geometry.primitives.network import middle_of
from fdplate._geometry.primitives.paths import Path, as_point
from fdplate._model.fields import both

# As a share of the plate's size: what arithmetic on a coordinate may leave.
_ROUNDING = 1e-13


def check(plan: Plan) -> None:
    """Raise `ModelError` for the first fault of a plan."""
    _check_slab(plan)
    _check_lines(plan)
    _check_points(plan)
    _check_hinges(plan)
    _check_beam_ends(plan)
    _check_columns(plan)
    if plan.square:
        _check_walls_side_by_side(plan)
    if plan.thick:
        thick.check_single_forces(plan)


def _check_slab(plan: Plan) -> None:
    field = "openings" if plan.model.openings else "plate.outline"
    for node, at in enumerate(plan.nodes.tolist()):
        solid = [plan.beside[arm, end] != VOID for arm, end in plan.arms_of_node[node]]
        if sum(now and not before for now, before in zip(solid, solid[-1:] + solid, strict=False)) > 1:
            raise ModelError(
                f"{field}: two edges touch at the single point {plan.point(*as_point(at))}. Overlap them, or move "
                f"them over {plan.slack:.2g} apart."
            )
    parts = sorted(shapes.polygons_in(plan.slab), key=lambda part: part.area)
    # Openings may part a rectangle on purpose. In a drawing, loose parts are mostly a slip.
    if len(parts) > 1 and ((plan.model.plate and plan.model.plate.outline) or plan.model._joints):
        at = plan.point(*shapely.get_coordinates(parts[0].point_on_surface())[0])
        raise ModelError(
            f"{field}: the slab is cut into {len(parts)} loose parts, one of them at {at}. Join them, or model each "
            "on its own."
        )


def _check_lines(plan: Plan) -> None:
    for field, (_, steps) in plan.routes.items():
        # A load of zero only marks a line for the grid.
        if field.startswith("edges") or (field.startswith("loads") and not any(both(_load(plan, field).p))):
            continue
        for step in steps:
            if not plan.bare[step.arm]:
                continue
            middle = middle_of(plan.arms[step.arm])
            if plan.has_slab and plan.outline.distance(shapely.Point(middle)) > plan.nudge:
                raise ModelError(
                    f"{field}: at {plan.point(*middle)} it is off the plate. End it at the edge, or move it."
                )
    for index, (beam, path) in enumerate(zip(plan.model.beams, plan.beam_paths, strict=True)):
        if path.sweep and not beam.GJ and any(plan.bare[step.arm] for step in plan.routes[f"beams[{index}]"].steps):
            raise ModelError(f"beams[{index}].GJ is missing. Without slab beside it, a curved beam stands by torsion.")
    for wall in plan.walls:
        if not plan.holding(wall):
            raise ModelError(f"{wall.field} touches neither plate nor beam. Move it or remove it.")


def _load(plan: Plan, field: str) -> Any:
    return plan.model.loads[int(field.removeprefix("loads[").removesuffix("]"))]


def _check_points(plan: Plan) -> None:
    model = plan.model
    # A grillage has no outline, and the grid tells what lies on none of its beams.
    if model.plate:
        for table in ("supports", "loads", "probes"):
            for index, item in enumerate(getattr(model, table)):
                field = f"{table}[{index}]"
                if getattr(item, "type", "") == "patch":
                    if not plan.outline.intersection(polygon := plan.polygon_of(item, field)).area:
                        at = plan.point(*shapely.get_coordinates(polygon.point_on_surface())[0])
                        raise ModelError(f"{field}: at {at} it lies wholly off the plate. Move it or remove it.")
                    continue
                if getattr(item, "at", None) and not plan.within_outline(*item.at):
                    raise ModelError(f"{field}.at: {plan.point(*item.at)} is off the plate. Move it.")
    # A road refuses itself if it lies off the deck.
    roads.of(plan)
    for index, load in enumerate(model.loads):
        if load.type == "profile":
            low, high = plan.ranges[load._axis]
            if max(load._stations) <= low or min(load._stations) >= high:
                low, high = np.add((low, high), plan.axes.origin[load._axis])
                problem = f"is wholly off the plate. Put stations between {low:.10g} and {high:.10g}."
                raise ModelError(f"loads[{index}].{'xy'[load._axis]}: {problem}")
        if load.type == "hydrostatic" and load.level is not None and load.level <= plan.ranges[1][0]:
            raise ModelError(f"loads[{index}].level: lies below the plate. Give it as a value of y.")


def _check_hinges(plan: Plan) -> None:
    for index in range(len(plan.model.hinges)):
        arms = [step.arm for step in plan.routes[f"hinges[{index}]"].steps]
        if set(arms) <= set(plan.outer_arms):
            raise ModelError(f"hinges[{index}] lies on the outline. Make that edge or support simple instead.")
        if (plan.flags[arms] & (TORSION | ROTATION_SPRING)).any():
            raise ModelError(
                f"hinges[{index}] runs along a beam with GJ or a rotational spring, and it is not clear which side "
                "they hold. Remove one, or move the hinge to one side."
            )


def _check_beam_ends(plan: Plan) -> None:
    for index in range(len(plan.model.beams)):
        steps = plan.routes[f"beams[{index}]"].steps
        for step, last in ((steps[0], False), (steps[-1], True)):
            node = plan.ends[step.arm, int(last == step.forwards)]
            others = [arm for arm, _ in plan.arms_of_node[node] if arm != step.arm]
            if not plan.bare[step.arm] or plan.bare[others].all():
                continue
            way = plan.arms[step.arm].tangent(0.5)
            onward = [arm for arm in others if abs(np.imag(plan.arms[arm].tangent(0.5) / way)) < 1e-3]
            if not (
                (plan.flags[onward] & (BEAM | HELD)).any() or (plan.flags[others] & (TORSION | CLAMPED | HINGE)).any()
            ):
                raise ModelError(
                    f"beams[{index}] ends on the side of an opening at {plan.point(*as_point(plan.nodes[node]))}, "
                    "where the plate cannot take its moment. Run it on into the plate, or add a hinge along that side."
                )


def _check_walls_side_by_side(plan: Plan) -> None:
    """Refuse two rigid walls that were joined into one, since they clamp the slab however close they are."""
    first_on: dict[int, tuple[str, Path]] = {}
    for index, support in enumerate(plan.model.supports):
        if support.type != "line" or support.k or not RIGID[support.condition] & HELD:
            continue
        field, typed = f"supports[{index}]", plan.as_typed(support)
        for step in plan.routes[field].steps:
            other, path = first_on.setdefault(step.arm, (field, typed))
            if abs(path.height_of(typed.start)) > _ROUNDING * np.abs(plan.extent).max():
                raise ModelError(
                    f"{other} and {field} are too close to tell apart. Put them on one line, or move them over "
                    f"{plan.slack:.2g} apart."
                )


def _check_columns(plan: Plan) -> None:
    rigid = [column for column in plan.columns if not column.support.k]
    if len(rigid) > 1:
        points = shapely.points([column.support.at for column in rigid])
        least = footprints.NARROWEST * max(high - low for low, high in plan.extent)
        for first, second in shapely.STRtree(points).query(points, "dwithin", least).T.tolist():
            if first < second:
                raise ModelError(
                    f"{rigid[first].field} and {rigid[second].field} are too close to tell apart. Use one support, "
                    f"clamped if need be, or move them at least {least:.2g} apart."
                )
    for column in plan.columns:
        support = column.support
        if any(support.size) or not support._holds_rotation:
            continue
        flags = plan.flags_at(*support.at)
        if not flags & BEAM:
            raise ModelError(
                f"{column.field}.size is missing. A point cannot hold the rotation of a plate, so a clamped "
                "column, or one with k_rotation, needs its size."
            )
        if flags & HINGE:
            raise ModelError(
                f"{column.field} holds the rotation on a hinge at {plan.point(*support.at)}. Move one of them."
            )
