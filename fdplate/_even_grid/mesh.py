"""The even mesh of a plain rectangle, and the models that it can take."""

from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._geometry.members import CLAMPED, HELD, Wall
from fdplate._geometry.plan import Plan
from fdplate._model.entries.edges import edge_table
from fdplate._types import Bools, Floats

_EDGES = ("left", "right", "bottom", "top")
_PRESSURES = ("uniform", "hydrostatic", "patch", "field", "self_weight")


class Mesh:
    """A rectangle with ``cells[axis]`` cells, each of the length ``steps[axis]``.

    Along an axis of n cells it has n + 3 data: the slope at the start, w at the nodes, and the slope at the end. A
    slope is kept as the rise over one cell. An array over the data is indexed [along x, along y].
    """

    def __init__(self, plan: Plan, cells: tuple[int, int]) -> None:
        self.plan, self.cells, self.section = plan, cells, plan.sections[0]
        self.steps = np.ptp(plan.extent, axis=1) / cells
        self.shape = cells[0] + 3, cells[1] + 3

    def nodes(self, axis: int) -> Floats:
        return np.linspace(*self.plan.extent[axis], self.cells[axis] + 1)

    def place_of(self, edge: Wall) -> tuple[int, int, int]:
        """The axis across an edge, and the places on it of the edge's deflection and of its slope."""
        axis, is_last = divmod(_EDGES.index(edge.name), 2)
        return (axis, -2, -1) if is_last else (axis, 1, 0)

    def free_along(self, axis: int) -> Bools:
        """The data along an axis that no edge holds."""
        free = np.ones(self.shape[axis], dtype=bool)
        for edge in self.plan.walls:
            across, deflection, slope = self.place_of(edge)
            if across == axis and edge.rigid & HELD:
                free[deflection] = False
            if across == axis and edge.rigid & CLAMPED:
                free[slope] = False
        return free

    @property
    def free(self) -> Bools:
        return np.outer(self.free_along(0), self.free_along(1))


def edge_kinds(plan: Plan) -> str:
    """A letter for the left, right, bottom and top edge: Clamped, Simple, Free or Guided."""
    return "".join(edge_table(plan.model.edges, name).condition[0].upper() for name in _EDGES)


def is_plain(plan: Plan) -> bool:
    """Whether the compact scheme can solve a model on an even mesh."""
    return not any(_obstacles(plan).values()) and all(_is_plain_load(plan, load) for load in plan.model.loads)


def _is_plain_load(plan: Plan, load: Any) -> bool:
    if load.type != "point":
        return load.type in (*_PRESSURES, "profile")
    x, y = np.array(plan.footprint(load).box)
    return not any(load._couples) and bool(plan.within_extent(x, y).all())


def _obstacles(plan: Plan) -> dict[str, object]:
    """What no scheme can take, each with whether the model has it."""
    model, plate = plan.typed, plan.typed.plate
    if plate is None:
        return {"a model without a plate": True}
    return {
        f"a {plate._kind}": model._polar or model._skew or plate.outline,
        str(model._off_axes): model._off_axes,
        "a thick plate": model._thick,
        "a thickness that varies": plan.thickness_field,
        **{key: getattr(model, key) for key in ("supports", "beams", "hinges", "openings", "regions")},
        "a resting or spring edge": any(edge.k or edge.k_rotation or edge.sense for edge in plan.walls),
        "soil that cannot pull": plan.tensionless,
    }


def require_printable(plan: Plan, scheme: str) -> None:
    """Refuse whatever the formulas of the paper do not cover."""
    model = plan.typed
    obstacles = _obstacles(plan) | {
        "an orthotropic plate": model.plate and model.plate.nu is None,
        "a guided edge": any(edge.rigid == CLAMPED for edge in plan.walls),
        "foundation": model.foundation,
        **{f"loads[{k}], a {load.type} load": load.type not in _PRESSURES for k, load in enumerate(model.loads)},
    }
    for what, is_present in obstacles.items():
        if is_present:
            raise ModelError(f'scheme "{scheme}" cannot handle {what}. Use the default scheme, "compact".')
