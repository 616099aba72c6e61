"""The stencil registry: every difference operator that the engine uses, as exact fractions.

>>> from fdplate import stencils
>>> stencils.get("A").w[0, 0]
Fraction(72, 1)
"""

import copy
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path
from types import MappingProxyType
from typing import Any

from fdplate._errors import ModelError
from fdplate._model.fields import suggest

__all__ = ["Derivative", "Factor", "Formula", "get", "names", "selection"]

_SCHEMES = ("zurmuhl", "classical", "compact")
_Weights = Mapping[tuple[int, int], Fraction]
_Rows = tuple[tuple[Fraction, ...], ...]


@dataclass(frozen=True)
class Derivative:
    """The term (weight + ν·weight_nu)·hᵏ·∂ᵏw at the node `at`; `of` is "x", "xy", "xyy" and so on."""

    of: str
    at: tuple[int, int]
    weight: int
    weight_nu: int = 0


@dataclass(frozen=True)
class Formula:
    """An identity on a square mesh of width h, exact for polynomials up to `degree`:

        Σ (w + ν·w_nu)·deflection = Σ (load + ν·load_nu)·h⁴·pressure/D + Σ derivatives

    Weights are keyed by (i, j), the node at x = i·h and y = j·h. They are `multiple_of_print` times the
    printed ones, and `corrections` says where the print is wrong.
    """

    name: str
    role: str
    degree: int
    w: _Weights
    w_nu: _Weights
    load: _Weights
    load_nu: _Weights
    derivatives: tuple[Derivative, ...]
    multiple_of_print: int
    corrections: tuple[str, ...]

    def __str__(self) -> str:
        parts = {"w": self.w, "nu * w": self.w_nu, "h^4 p/D": self.load, "nu * h^4 p/D": self.load_nu}
        nodes = [node for weights in parts.values() for node in weights]
        xs, ys = (range(min(n[axis] for n in nodes), max(n[axis] for n in nodes) + 1) for axis in (0, 1))
        lines = [f"{self.name}: {self.role}. Exact to degree {self.degree}."]
        for title, weights in parts.items():
            if weights:
                rows = [["j\\i", *xs], *([j, *(weights.get((i, j), 0) or "." for i in xs)] for j in ys[::-1])]
                lines += [f"{'Left' if title.endswith('w') else 'Right'} side, {title}:", _aligned(rows)]
        for term in self.derivatives:
            weight = f"({term.weight} {term.weight_nu:+} nu)" if term.weight_nu else term.weight
            lines.append(f"Right side: {weight} h^{len(term.of)} w_{term.of} at {term.at}")
        if self.multiple_of_print != 1:
            lines.append(f"The weights are {self.multiple_of_print} times the printed ones.")
        return "\n".join(lines + [f"Corrected: {text}" for text in self.corrections])


@dataclass(frozen=True)
class Factor:
    """A one-dimensional factor of the compact scheme: ∫ w⁽ᵃ⁾·v⁽ᵇ⁾ with (a, b) = `orders`, for unit cells.

    ``rows[n]`` is the matrix of a segment of n = 1 to 4 cells. Its rows (weights v) and columns (data of w)
    run: slope at the start, nodes 0 to n, slope at the end. Longer segments repeat the middle row of 4.
    ``leaf_rows[n]`` is the same for a leaf of n = 1 to 6 cells, whose weights are its own polynomials.
    """

    name: str
    role: str
    orders: tuple[int, int]
    rows: Mapping[int, _Rows]
    leaf_rows: Mapping[int, _Rows] = field(default_factory=dict)

    def __str__(self) -> str:
        lines = [f"{self.name}: {self.role}."]
        for title, tables in {"Cells": self.rows, "Cells of a leaf": self.leaf_rows}.items():
            for cells, rows in tables.items():
                labels = ["w0'", *(f"w{i}" for i in range(cells + 1)), f"w{cells}'"]
                body = [[label, *(v or "." for v in row)] for label, row in zip(labels, rows, strict=True)]
                lines += [f"{title}: {cells}", _aligned([["", *labels], *body])]
        return "\n".join(lines)


def names(scheme: str | None = None) -> tuple[str, ...]:
    """The names of the stencils in the registry.

    Parameters
    ----------
    scheme : {"zurmuhl", "classical", "compact"}, optional
        By default those of all three are listed.

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.stencils.names("compact")
    ('K4', 'K2', 'B2', 'C', 'M')
    """
    return tuple(name for chosen in (_SCHEMES if scheme is None else [scheme]) for name in _stencils(chosen))


def get(name: str) -> Formula | Factor:
    """One stencil of the registry. Print it to see its weights laid out on the mesh.

    Parameters
    ----------
    name : str
        One of `names`.

    Returns
    -------
    Formula or Factor

    Examples
    --------
    >>> import fdplate as fp
    >>> fp.stencils.get("A").degree
    7
    """
    for scheme in _SCHEMES:
        if name in _stencils(scheme):
            return _stencils(scheme)[name]
    raise ModelError(f"there is no stencil {name!r}. {suggest(name, names())}")


def selection(scheme: str) -> dict[str, Any]:
    """The tables by which a printed scheme picks each node's "equations" and "curvatures".

    Parameters
    ----------
    scheme : {"zurmuhl", "classical"}

    Examples
    --------
    >>> import fdplate as fp
    >>> list(fp.stencils.selection("zurmuhl"))
    ['equations', 'curvatures']
    """
    if scheme == "compact":
        raise ModelError("the compact scheme has no selection table: a node's place in its segment picks the row.")
    data = _read(scheme)
    return {key: copy.deepcopy(data[key]) for key in ("equations", "curvatures")}


def _read(scheme: str) -> dict[str, Any]:
    if scheme not in _SCHEMES:
        raise ModelError(f"there is no scheme {scheme!r}. {suggest(str(scheme), _SCHEMES)}")
    return _file(scheme)


@cache
def _file(name: str) -> dict[str, Any]:
    package = Path(__file__).parent
    # A wheel carries the data inside the package; a checkout keeps it at the top level.
    folder = package / "_stencil_data" if (package / "_stencil_data").is_dir() else package.parent / "stencils"
    return tomllib.loads((folder / f"{name}.toml").read_text(encoding="utf-8"))


def _table(text: str) -> _Rows:
    """The rows of fractions in a text, where a dot stands for zero."""
    rows = tuple(tuple(Fraction(0 if v == "." else v) for v in line.split()) for line in text.splitlines())
    if len({len(row) for row in rows}) > 1:
        raise ValueError(f"a stencil table has rows of unequal length:\n{text}")
    return rows


def _formula(name: str, data: dict[str, Any]) -> Formula:
    left, top = data["top_left"]

    def weights(key: str) -> _Weights:
        rows = enumerate(_table(data.get(key, "")))
        return MappingProxyType({(left + i, top - j): v for j, row in rows for i, v in enumerate(row) if v})

    return Formula(
        name=name,
        role=data["role"],
        degree=data["degree"],
        w=weights("w"),
        w_nu=weights("w_nu"),
        load=weights("load"),
        load_nu=weights("load_nu"),
        derivatives=tuple(Derivative(**{**d, "at": tuple(d["at"])}) for d in data.get("derivatives", ())),
        multiple_of_print=data.get("multiple_of_print", 1),
        corrections=tuple(data.get("corrections", ())),
    )


@cache
def _stencils(scheme: str) -> dict[str, Any]:
    data = _read(scheme)
    by_name: dict[str, Any] = {name: _formula(name, entry) for name, entry in data.get("formulas", {}).items()}
    for name, entry in data.get("factors", {}).items():
        rows = (_by_cells(table) for table in (entry, _file("leaves")[name]))
        by_name[name] = Factor(name, entry["role"], tuple(entry["orders"]), *rows)
    return by_name


def _by_cells(entry: dict[str, Any]) -> Mapping[int, _Rows]:
    return MappingProxyType({int(key[-1]): _table(text) for key, text in entry.items() if key.startswith("cells_")})


def _leaf_polynomials(cells: int) -> _Rows:
    """The coefficients [datum, power] of a leaf's polynomials, in powers of the way from its middle."""
    return _table(_file("leaves")["polynomials"][f"cells_{cells}"])


def _aligned(rows: list[list[Any]]) -> str:
    width = max(len(str(entry)) for row in rows for entry in row) + 2
    return "\n".join("".join(str(entry).rjust(width) for entry in row) for row in rows)
