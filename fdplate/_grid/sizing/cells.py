"""How many cells a leaf has in the two grids of a pair, and what their difference then says of the error."""

from typing import NamedTuple

# Errors fall as these powers of the size of the cells: in a smooth leaf; in one that is cut or has a mild corner; in a
# rough one; and at the least, which holds for totals and on a grid that is not graded. They are lower than theory
# says. benchmarks/error_estimate.py measures how well they hold, and all the margins of the pairs below.
SMOOTH, MILD, ROUGH, SLOWEST = 3.6, 2.55, 1.92, 1.0


class Cells(NamedTuple):
    """The cells of a leaf each way, in the `coarse` grid and in the `fine` one.

    Deep in the zone of a singular point, more cells gain little over smaller leaves. So both grids have fewer cells
    `at_spots`, in a ratio that is no smaller.
    A raft's largest moments dwarf those under one footprint, so its leaves there may be `on_soil` times the usual.
    Two grids with few cells agree by chance more often, so the differences further off count `wariness` times as much.
    """

    coarse: int
    fine: int
    at_spots: tuple[int, int]
    on_soil: float = 1.0
    wariness: float = 1.0

    def safety(self, order: float) -> float:
        """The error of the fine grid as a share of the difference, if errors fall as a power `order` of the cells."""
        return float(1 / ((self.fine / self.coarse) ** order - 1))


# For modes, influence surfaces and fixed grids, whose errors are not judged by zones.
UNIFORM = Cells(4, 6, at_spots=(4, 6))
_MANY = Cells(4, 6, at_spots=(3, 5))
# With two cells in the coarse grid, the estimates of shears were three times as large, and jobs were no quicker.
_FEW = Cells(3, 5, at_spots=(2, 4), on_soil=1.8, wariness=2.0)
# From this tolerance on, few cells need fewer unknowns. Below it they need too many leaves.
_LOOSE = 5e-3


def cells_for(tol: float) -> Cells:
    return _FEW if tol >= _LOOSE else _MANY
