"""The lines and points of a plan that a thick plate treats otherwise than a thin one."""

import numpy as np

from fdplate._errors import ModelError
from fdplate._geometry.members import BEAM, HELD, VOID
from fdplate._geometry.plan import Plan
from fdplate._geometry.primitives.paths import as_point
from fdplate._types import Ints


def hard_arms(plan: Plan) -> list[int]:
    """The arms on a rigid wall that cannot let go. Such a wall also holds the turn along its line."""
    return [arm for arm, wall in plan.owners[HELD].items() if not wall.sense]


def twistless_arms(plan: Plan) -> Ints:
    """The edges on which neither a hard support nor a beam takes a twisting moment."""
    twistless = (plan.beside.min(axis=1) == VOID) & ~plan.bare & (plan.flags & BEAM == 0)
    twistless[hard_arms(plan)] = False
    return np.flatnonzero(twistless)


def steps(plan: Plan) -> list[int]:
    """The arms across which the stiffness of the slab changes."""
    inner = ((arm, left, right) for arm, (left, right) in enumerate(plan.beside.tolist()) if VOID not in (left, right))
    return [arm for arm, left, right in inner if plan.stiffnesses[left] != plan.stiffnesses[right]]


def check_single_forces(plan: Plan) -> None:
    """Refuse a force at a point, which would shear through a thick slab without limit, unless a beam spreads it."""
    for table in ("supports", "loads"):
        for index, item in enumerate(getattr(plan.model, table)):
            # A load of zero only marks a point for the grid.
            if item.type != "point" or (table == "loads" and not (item.P or any(item._couples))):
                continue
            if not all(item.size) and (any(item.size) or not plan.flags_at(*item.at) & BEAM):
                raise ModelError(
                    f"{table}[{index}].size: a thick plate sinks without limit under a force at a point, as at "
                    f"{plan.point(*item.at)}. Give it a size both ways, or a diameter."
                )
    for arm in np.flatnonzero(plan.bare & (plan.flags & BEAM > 0)):
        for node in plan.ends[arm]:
            in_slab = [other for other, _ in plan.arms_of_node[node] if not plan.bare[other]]
            if in_slab and not (plan.flags[in_slab] & (BEAM | HELD)).any():
                raise ModelError(
                    f"beams: a thick plate sinks without limit where one bears on it at the single point "
                    f"{plan.point(*as_point(plan.nodes[node]))}. Run the beam on into the slab."
                )
