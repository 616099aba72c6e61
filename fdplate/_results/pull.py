"""The direct tension that a face of a tank is designed for."""

from collections.abc import Mapping

import numpy as np

from fdplate._jit import Floats
from fdplate._model.faces import Rim
from fdplate._model.plate import EDGE_NAMES
from fdplate._results import walls
from fdplate._results.answer import Answer
from fdplate._solution.analysis import Analysis
from fdplate._solution.loadings import Loading

_STATIONS = 200
# In thicknesses. At the end of a joint the force may be unbounded, so it is averaged over this length.
_END = 2.0


class Pull:
    """It is known on the joints, from the reactions of the neighbours. Between two it is taken as linear.

    `neighbours` are the rims of the other `faces` that pull at the edges of this one.
    """

    def __init__(self, faces: Mapping[str, Analysis], face: str, neighbours: Mapping[str, Rim]) -> None:
        self._faces, self._face, self._neighbours = faces, face, neighbours
        self._known: dict[tuple[Loading, Rim], tuple[Floats, Floats]] = {}

    def __call__(self, loading: Loading, x: Floats, y: Floats) -> list[Floats]:
        """nx and ny at some points. A single joint's holds over the whole face."""
        found = []
        for axis, (across, along) in enumerate(((x, y), (y, x))):
            edges = [edge for edge in EDGE_NAMES["rectangle"][2 * axis : 2 * axis + 2] if edge in self._neighbours]
            joints = [np.interp(along, *self._along(loading, self._neighbours[edge])) for edge in edges] or [0 * along]
            share = across / self._faces[self._face].grid.plan.extent[axis][1]
            found.append(joints[0] + share * (joints[-1] - joints[0]))
        return found

    def _along(self, loading: Loading, rim: Rim) -> tuple[Floats, Floats]:
        if (loading, rim) not in self._known:
            answer = Answer(self._faces[rim.face], None, loading)
            length = answer.plan.extent[1 - rim.side // 2][1]
            end = min(_END * answer.plan.sections[0].thickness, length / 4)
            stations = np.linspace(end, length - end, _STATIONS)
            totals = walls.forces_up_to(answer.state, {rim.edge: np.array([[0, end], [length - end, length]])})
            first, last = np.diff(totals[rim.edge])[:, 0] / end
            forces = np.nan_to_num(answer.reaction_along(rim.edge, stations).force)
            self._known[loading, rim] = (
                np.array([end / 2, *stations, length - end / 2]),
                np.array([first, *forces, last]),
            )
        return self._known[loading, rim]
