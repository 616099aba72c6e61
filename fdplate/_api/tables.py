"""Handbook tables of coefficients, for any edges, load and Poisson ratio."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fdplate._analysis.refinement import check_options
from fdplate._api.result import Result
from fdplate._api.statics import solve
from fdplate._errors import ModelError
from fdplate._model.entries.edges import Edges
from fdplate._model.entries.plate import EDGE_NAMES
from fdplate._model.fields import keyword, positive, shown
from fdplate._model.model import Model
from fdplate._report.formatting.sheets import Block, Sheet, converged_digits
from fdplate._types import Floats

_EDGES = EDGE_NAMES["rectangle"]
_MIDDLES = dict(zip(_EDGES, ((0.0, 0.5), (1.0, 0.5), (0.5, 0.0), (0.5, 1.0)), strict=True))
MAX_RATIOS = 200


@dataclass(frozen=True, eq=False, repr=False)
class CoefficientTable:
    """A handbook table of coefficients. Printing it shows only the digits that have converged.

    Attributes
    ----------
    title : str
        The edges, the load and Poisson's ratio, in words.
    ratios : tuple of float
        The aspect ratio b/a of each row.
    columns : tuple of str
        The name of each column, such as "mx centre".
    values, errors : ndarray
        The coefficients and their estimated errors, as [row, column]. One that is unbounded is NaN.

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.table("SSSS", [1.0]).columns[:3]
    ('w max', 'mx max', 'my max')
    """

    title: str
    ratios: tuple[float, ...]
    columns: tuple[str, ...]
    values: Floats
    errors: Floats
    _units: str
    _is_of_one_mesh: bool = False

    def __str__(self) -> str:
        return sheet_of(self).text()

    __repr__ = __str__

    def _repr_html_(self) -> str:
        return sheet_of(self).html()


def sheet_of(coefficients: CoefficientTable) -> Sheet:
    def entry(value: float, error: float) -> str:
        return converged_digits(value, 0.0, most=5) if coefficients._is_of_one_mesh else converged_digits(value, error)

    rows = [
        [f"{ratio:g}", *map(entry, values, errors)]
        for ratio, values, errors in zip(coefficients.ratios, coefficients.values, coefficients.errors, strict=True)
    ]
    accuracy = "Each entry is within one unit of its last digit."
    if coefficients._is_of_one_mesh:
        accuracy = "The entries are those of this mesh, and have not converged."
    notes = [coefficients._units, f"Edge values are at mid-length. {accuracy}"]
    return Sheet(coefficients.title, [Block("", ["b/a", *coefficients.columns], rows, notes)])


def table(
    edges: str | Mapping[str, Any] | Edges,
    ratios: Iterable[float],
    *,
    load: str = "uniform",
    nu: float = 0.3,
    tol: float = 1e-4,
    scheme: str = "compact",
    cells: int | None = None,
    progress: Callable[[str], None] | None = None,
) -> CoefficientTable:
    """Coefficients of deflection and moments for a rectangle with each aspect ratio b/a.

    Parameters
    ----------
    edges : str, dict or Edges
        Four letters of C, S, F and G for the left, right, bottom and top edge; or a table as in a model.
    ratios : list of float
        The side b along y over the side a along x, for each row.
    load : {"uniform", "hydrostatic", "point"}
        A hydrostatic load is q at the bottom and zero at the top. A point load P stands at the centre.
    nu : float
        Poisson's ratio.
    tol, scheme, cells, progress
        As for `solve`. With `cells`, the table shows the values of that mesh, converged or not.

    Returns
    -------
    CoefficientTable
        Deflections as multiples of q·a⁴/D or P·a²/D, and moments as multiples of q·a² or P.

    Examples
    --------
    >>> import fdplate as fp
    >>> table = fp.table("SSSS", [1.0])
    >>> round(float(table.values[0, table.columns.index("mx centre")]), 4)
    0.0479
    """
    if isinstance(edges, str):
        words = edges.replace(",", " ").split()
        words = list(words[0]) if len(words) == 1 else words
        if len(words) != 4:
            raise ModelError(
                f"edges: {shown(edges)} is not four edges. Give left, right, bottom and top, such as CCCF."
            )
        edges = dict(zip(_EDGES, words, strict=True))
    try:
        field = "load"
        load = keyword(load, ("uniform", "hydrostatic", "point"))
        field = "ratios"
        aspects = tuple(map(positive, ratios if isinstance(ratios, Iterable) else [ratios]))
    except (TypeError, ValueError) as error:
        raise ModelError(f"{field}: {error}") from None
    if not 1 <= len(aspects) <= MAX_RATIOS:
        raise ModelError(f"ratios: give 1 to {MAX_RATIOS} aspect ratios b/a.")
    check_options(tol, None, progress)
    rows = []
    for ratio in aspects:
        if progress:
            progress(f"solving b/a = {ratio:g}")
        loads = [{"type": load, "P": 1.0, "at": (0.5, ratio / 2)} if load == "point" else {"type": load, "q": 1.0}]
        model = Model.from_dict({"plate": {"a": 1.0, "b": ratio, "D": 1.0, "nu": nu}, "edges": edges, "loads": loads})
        rows.append(_row(solve(model, tol=tol, scheme=scheme, cells=cells), model, ratio))
    entries = np.array([list(row.values()) for row in rows])
    conditions = ", ".join(f"{name} {getattr(model.edges, name) or 'free'}" for name in _EDGES)
    scale = "P·a²/D and moments of P" if load == "point" else "q·a⁴/D and moments of q·a²"
    units = f"Deflections are multiples of {scale}, sagging positive. The side a lies along x."
    values = np.where(np.isfinite(entries[:, :, 1]), entries[:, :, 0], np.nan)
    title = f"{conditions}; {load} load; nu = {nu:g}"
    if cells is not None:
        title += f"; {scheme} scheme, {cells} cells"
    return CoefficientTable(title, aspects, tuple(rows[0]), values, entries[:, :, 1], units, cells is not None)


def _row(result: Result, model: Model, ratio: float) -> dict[str, tuple[float, float]]:
    """The coefficients of one aspect ratio with their errors, by the names of their columns."""
    row = {}
    for key in ("w", "mx", "my"):
        largest = result.extremes(key).max
        row[f"{key} max"] = largest.value, np.inf if largest.near_singular else largest.error
    places: list[tuple[str, tuple[float, float], tuple[str, ...]]] = [("centre", (0.5, 0.5), ("w", "mx", "my"))]
    for side, name in enumerate(_EDGES):
        across, along = ("mx", "my") if side < 2 else ("my", "mx")
        condition = getattr(model.edges, name) or "free"
        keys = {"clamped": (across,), "simple": (), "free": ("w", along)}.get(condition, ("w", across, along))
        mirrored = side == 1 and condition == (model.edges.left or "free")
        places.append((name, _MIDDLES[name], () if mirrored else keys))
    for name, (x, y), keys in places:
        point = result.at(x, y * ratio)
        row |= {f"{key} {name}": (getattr(point, key), getattr(point.error, key)) for key in keys}
    return row
