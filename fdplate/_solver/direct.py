"""Direct solvers: LAPACK's band LU for narrow grids, SuperLU in nested-dissection order for wide ones."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.linalg import lapack

from fdplate._jit import Floats, Ints, kernel

if TYPE_CHECKING:
    from fdplate._solver.system import Entries, System

Inverse = Callable[[Floats], Floats]
# The band is faster up to this many unknowns across the grid.
_WIDEST_BAND = 80


def factorise(system: System, unknowns: Ints) -> tuple[Ints, Inverse, Floats]:
    """The unknowns in the solver's order, the inverse on them, and weights that make them comparable."""
    if not len(unknowns):
        return unknowns, lambda load: load, np.empty(0)
    nodes = system.nodes[:, unknowns]
    counts = int(system.seams[0][-1]) + 1, int(system.seams[1][-1]) + 1
    long = int(counts[1] > counts[0])
    banded = len(unknowns) <= _WIDEST_BAND * counts[long]
    rank = nodes[long] * counts[1 - long] + nodes[1 - long] if banded else _dissect(system, counts, nodes)
    unknowns = unknowns[np.argsort(rank, kind="stable")]
    entries = system.entries(unknowns)
    scale, width = _equilibrate(*entries, len(unknowns))
    inverse = (
        _band(entries, len(unknowns), width)
        if banded and width <= 6 * _WIDEST_BAND
        else _superlu(entries, len(unknowns))
    )
    return unknowns, lambda load: scale * inverse(scale * load), 1 / scale


def sparse(entries: Entries, size: int) -> Any:
    from scipy.sparse import csc_array

    rows, columns, values = entries
    return csc_array((values, (rows.astype(np.int32), columns.astype(np.int32))), shape=(size, size))


def _band(entries: Entries, size: int, width: int) -> Inverse:
    factors, pivots, _ = lapack.dgbtrf(_fill_band(*entries, size, width).T, width, width, overwrite_ab=True)
    return lambda load: lapack.dgbtrs(factors, width, width, load, pivots, overwrite_b=True)[0]


def _superlu(entries: Entries, size: int) -> Inverse:
    from scipy.sparse.linalg import splu

    try:
        # Pivoting would spoil the order. It is left for the unknown forces, whose diagonal is zero.
        factors = splu(
            sparse(entries, size), "NATURAL", diag_pivot_thresh=1e-4, options={"SymmetricMode": True}
        )
    except RuntimeError:  # exactly singular; the caller reports what is not finite
        return lambda load: load * np.nan
    return factors.solve  # type: ignore[no-any-return]


def _dissect(system: System, counts: tuple[int, int], nodes: Ints) -> Ints:
    """Rank the nodes: each half of the grid, and after them the strip that parts the halves."""
    weight = [np.concatenate([[0], np.cumsum(np.bincount(nodes[k], minlength=counts[k]))]) for k in (0, 1)]
    seams = [set(each.tolist()) for each in system.seams]
    # An equation reaches two nodes, or three where coefficients vary.
    reach = [3 if any(_wide(term[2 + k], term[5 + k]) for term in system.terms) else 2 for k in (0, 1)]
    rank = np.empty(counts, dtype=np.int64)
    boxes, number = [[(0, counts[0]), (0, counts[1])]], counts[0] * counts[1]
    while boxes:
        box = boxes.pop()
        strip = list(box)
        sizes = [
            high - low + sum(node in seams[k] for node in range(low, high))
            for k, (low, high) in enumerate(box)
        ]
        axis = int(sizes[1] > sizes[0])
        low, high = box[axis]
        if sizes[0] * sizes[1] > 36 and high - low >= reach[axis] + 2:
            middle = int(np.searchsorted(weight[axis], (weight[axis][low] + weight[axis][high]) / 2)) - 1
            middle = min(max(middle, low + 1), high - reach[axis] - 1)
            near = [
                node
                for node in range(middle - 1, middle + 3)
                if node in seams[axis] and low < node < high - 1
            ]
            strip[axis] = (near[0], near[0] + 1) if near else (middle, middle + reach[axis])
            for part in ((low, strip[axis][0]), (strip[axis][1], high)):
                boxes.append([box[0], part] if axis else [part, box[1]])
        number -= 1
        rank[slice(*strip[0]), slice(*strip[1])] = number
    found = rank[nodes[0], nodes[1]]
    return found


def _wide(bands: Floats, step: Floats) -> bool:
    """Whether some row of a value reaches three values back."""
    return bool(bands[:, 3:, 1][:, (step[3:] == 0) & (step[:-3] == 0)].any())


@kernel
def _equilibrate(rows: Ints, columns: Ints, values: Floats, size: int) -> tuple[Floats, int]:
    """Scale the entries in place to a unit diagonal. Returns the scale of each unknown, and the half band."""
    diagonal, largest, scale = np.zeros(size), np.zeros(size), np.empty(size)
    width = 0
    for k in range(len(values)):
        width = max(width, abs(rows[k] - columns[k]))
        if rows[k] == columns[k]:
            diagonal[rows[k]] += values[k]
    for i in range(size):
        scale[i] = np.sqrt(abs(diagonal[i]))
    for k in range(len(values)):
        # An unknown force has no stiffness of its own, and takes its scale from what it acts on.
        if diagonal[rows[k]] <= 0 < diagonal[columns[k]]:
            largest[rows[k]] = max(largest[rows[k]], abs(values[k]) / scale[columns[k]])
    for i in range(size):
        scale[i] = 1 / max(scale[i], largest[i])
    for k in range(len(values)):
        values[k] *= scale[rows[k]] * scale[columns[k]]
    return scale, width


@kernel
def _fill_band(rows: Ints, columns: Ints, values: Floats, size: int, width: int) -> Floats:
    band = np.zeros((size, 3 * width + 1))
    for k in range(len(values)):
        band[columns[k], 2 * width + rows[k] - columns[k]] += values[k]
    return band
