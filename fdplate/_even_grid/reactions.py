"""What the edges of a mesh carry, from the reactions of the data that they hold."""

from typing import Any

import numpy as np

from fdplate._even_grid import loads
from fdplate._even_grid.mesh import Mesh
from fdplate._geometry.members import CLAMPED, Wall
from fdplate._types import Floats


def forces_along(mesh: Mesh, reactions: Floats, edge: Wall) -> tuple[Floats, Floats, Floats]:
    """For each node of a held edge: the centre of its weight, the length that it stands for, and ``forces[..., node]``.

    Where two held edges meet, each has half the force of the corner.
    """
    across, deflection, _ = mesh.place_of(edge)
    places, weights = loads.gauss_points(mesh, 1 - across, mesh.plan.extent[1 - across])
    lengths, moments = (np.array([np.ones(len(places)), places]) @ weights)[:, 1:-1]
    shares = np.where(mesh.free_along(1 - across)[1:-1], 1.0, 0.5)
    return moments / lengths, lengths, _on_line(reactions, across, deflection)[..., 1:-1] * shares


def couple(mesh: Mesh, reactions: Floats, edge: Wall) -> Any:
    """The couple of an edge about its own line, as x + iy."""
    if not edge.rigid & CLAMPED:
        return 0j
    across, deflection, slope = mesh.place_of(edge)
    of_slopes = _on_line(reactions, across, slope)[..., 1:-1].sum(axis=-1)
    # The equation of the slope at a corner also weighs the force of the edge that crosses there, with a sixth of a
    # cell. The next node has that force over three quarters of a cell.
    inwards, is_crossed = deflection - slope, ~mesh.free_along(1 - across)[1:-1]
    crossing = _on_line(reactions, across, deflection + inwards)[..., 1:-1] @ is_crossed
    return (of_slopes - inwards * crossing * (1 / 6) / (3 / 4)) * mesh.steps[across] * 1j**across


def _on_line(values: Floats, across: int, place: int) -> Floats:
    return values[..., place] if across else values[..., place, :]
