"""The lowest eigenvalues of the stiffness against a second matrix, by shifted inverse iteration."""

from dataclasses import replace

import numpy as np

from fdplate._equations.assembly import Assembly
from fdplate._errors import ModelError
from fdplate._grid.grid import Grid, U, V, W
from fdplate._solver.sums import Sum
from fdplate._solver.system import RightSide, Solver
from fdplate._types import Floats


def moving_fields(grid: Grid) -> tuple[int, ...]:
    """The movements that have inertia. What one face of a tank moves in its plane is a deflection to the next."""
    return (W,) if grid.plan.model._joints is None else (W, U, V)


def _lengths(grid: Grid, size: int) -> Floats:
    """For each unknown of a face, what turns it into a length. It is 0 for those that B does not act on."""
    fields, moving = grid.datum_of // grid.field_size, moving_fields(grid)
    of_field = np.select([np.isin(fields, moving), np.isin(fields, grid.shear)], [1.0, grid.face.span])
    return np.pad(grid.ties.scale[grid.datum_of] * of_field, (0, size - len(fields)))


def lowest(equations: Assembly, terms: Sum, count: int, shift: float | None) -> tuple[Floats, Floats]:
    """The lowest λ above `shift` of K·w = λ·B·w, where B is the sum of `terms`, and the shapes in columns.

    Those that the grid cannot hold are infinite. Without a `shift`, the lowest positive ones are found.
    """
    if shift is None:
        # The modes of a long plate crowd together. Shifting to just below the first spreads them out.
        first = _above(equations, terms, 1, 0.0, 1e-3)[0][0]
        shift = 0.98 * first if np.isfinite(first) else 0.0
    return _above(equations, terms, count, shift, 1e-11)


def _above(equations: Assembly, terms: Sum, count: int, shift: float, tol: float) -> tuple[Floats, Floats]:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigs

    system = equations.system
    right = replace(system, terms=terms)
    solver = Solver(system.plus(terms.scaled(-shift)) if shift else system)
    # The iteration runs on the unknowns that B acts on, scaled to lengths.
    lengths = equations.gathered({name: _lengths(face.grid, face.size) for name, face in equations.faces.items()})
    ids = np.flatnonzero(system.free & (lengths != 0))
    lengths = lengths[ids]

    def respond(scaled: Floats) -> Floats:
        whole = np.zeros(equations.size)
        whole[ids] = scaled.ravel() / lengths
        return solver.solve(RightSide(right.times(whole))).values[ids] * lengths

    start = np.random.default_rng(0).standard_normal(len(ids))
    unit = np.abs(respond(start)).max(initial=0.0) or 1.0
    operator = LinearOperator((len(ids),) * 2, lambda scaled: respond(scaled) / unit, dtype=float)
    # Spare modes keep a repeated pair from being cut in two.
    wanted = count + 3 * (count > 1)
    if len(ids) <= max(2 * wanted + 2, 60):
        inverses, vectors = np.linalg.eig(operator @ np.eye(len(ids)) if len(ids) else np.empty((0, 0)))
    else:
        try:
            space = min(max(3 * wanted, 20), len(ids))
            inverses, vectors = eigs(operator, wanted, which="LR", v0=start, ncv=space, tol=tol, maxiter=300)
        except ArpackError:
            raise ModelError(
                "the modes lie too close together to be found. Ask for fewer, or shorten the plate."
            ) from None
    order = np.argsort(-inverses.real)[:count]
    order = order[inverses.real[order] > 1e-13 * np.abs(inverses).max(initial=0.0)]
    eigenvalues, shapes = np.full(count, np.inf), np.zeros((equations.size, count))
    eigenvalues[: len(order)] = 1 / (unit * inverses.real[order]) + shift
    # Rounding can turn a repeated pair into a conjugate one, whose two parts are the two shapes.
    parts = np.where(inverses.imag[order] < 0, vectors[:, order].imag, vectors[:, order].real)
    shapes[ids, : len(order)] = parts / lengths[:, None]
    return eigenvalues, shapes
