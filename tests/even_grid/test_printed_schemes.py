"""The schemes of the paper by Naruoka, Funakoshi, Yamamoto, Kobayashi and Sakurai."""

import warnings
from functools import cache
from itertools import product

import numpy as np
import pytest
import twins
from plates import UNIFORM, corners, order, rectangle

import fdplate as fp
from fdplate.crosscheck import levy

PAPER = twins.read("three_sides_clamped")


def wall(ny, load):
    return rectangle("CCCF", [{"type": load, "q": 1.0}], b=ny / 4, nu=0.0)


@cache
def solved(ny, load, scheme):
    return fp.solve(wall(ny, load), cells=(4, ny), scheme=scheme)


def value(entry, scheme):
    point = solved(entry["ny"], entry["load"], scheme).at(*np.array(entry["node"]) / 4)
    return 1000 * getattr(point, entry["quantity"])


def test_table_1_exactly():
    systems = [fp.assemble(wall(6, load), cells=(4, 6), scheme="zurmuhl") for load in ("uniform", "hydrostatic")]
    system = systems[0]
    for entry in PAPER["table1"]:
        row = system.unknowns.index(("w", *entry["node"]))
        folded = np.zeros(12)
        for (_, i, j), weight in zip(system.unknowns, system.matrix.toarray()[row], strict=True):
            folded[2 * (6 - j) + (i == 2)] += weight
        assert system.stencils[*entry["node"]].split()[0] == entry["formula"]
        assert folded / entry["divisor"] == pytest.approx(entry["printed"], abs=1e-12)
        assert [s.load[row] * 4**4 / entry["divisor"] for s in systems] == pytest.approx(
            entry["printed_rhs"], abs=1e-12
        )


@pytest.mark.parametrize("block", ["table2", "figures"])
def test_table_2_and_the_figures(block):
    for entry in PAPER[block]:
        found = value(entry, "zurmuhl")
        assert found == pytest.approx(entry["recomputed"], abs=1e-5), entry
        if not entry["faulty"]:
            assert found == pytest.approx(entry["printed"], abs=1e-4 if entry["quantity"] == "w" else 1e-3), entry


def test_classical_reproduces_saka():
    for entry in PAPER["saka"]:
        found = value(entry, "classical")
        assert found == pytest.approx(entry["recomputed"], abs=1e-5), entry
        if not entry["faulty"]:
            assert found == pytest.approx(entry["printed"], rel=0.01, abs=0 if entry["quantity"] == "w" else 0.15), (
                entry
            )


@pytest.mark.parametrize(
    ("scheme", "edges", "low", "high"),
    [("zurmuhl", "SSCC", 3.5, 4.4), ("zurmuhl", "SSSF", 2.8, 3.2), ("classical", "SSCF", 1.9, 2.1)],
)
def test_orders_against_levy(scheme, edges, low, high):
    names = {"C": "clamped", "S": "simple", "F": "free"}
    exact = levy.solve({"a": 1, "b": 1, "D": 1, "nu": 0.3}, [UNIFORM], bottom=names[edges[2]], top=names[edges[3]])
    x, y = np.meshgrid(np.linspace(0, 1, 5), np.linspace(0, 1, 5))
    cells = [32, 48, 64]
    errors = [
        np.abs(fp.solve(rectangle(edges), cells=n, scheme=scheme).at(x, y).w - exact.at(x, y).w).max() for n in cells
    ]
    assert low < order(cells, errors) < high


@pytest.mark.parametrize("edges", ["".join(mix) for mix in product("CSF", repeat=4)])
def test_every_mix_of_edges(edges):
    model = rectangle(edges, [{"type": "hydrostatic", "q": 1.0}], b=1.25)
    if "C" not in edges and edges.count("S") < 2:
        with pytest.raises(fp.ModelError, match="move freely"):
            fp.solve(model, cells=16, scheme="zurmuhl")
        return
    free_corner = "F" in edges[:2] and "F" in edges[2:]
    x, y = np.meshgrid(np.linspace(0, 1, 5), np.linspace(0, 1.25, 5))
    good = fp.solve(model, cells=16).at(x, y).w
    for scheme, limit in (("zurmuhl", 0.2 if free_corner else 0.01), ("classical", 0.04)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = fp.solve(model, cells=16, scheme=scheme)
        assert any("two free edges" in str(w.message) for w in caught) == (free_corner and scheme == "zurmuhl")
        assert np.abs(result.at(x, y).w - good).max() < limit * good.max()
        assert result.reactions.total == pytest.approx(0.625, rel=1e-9)


def test_the_error_of_a_coarse_grid_is_measured():
    point = fp.solve(rectangle(), cells=4, scheme="classical").at(0.5, 0.5)
    assert abs(point.mx - 0.0478864) <= point.error.mx <= 1.1 * abs(point.mx - 0.0478864)


@pytest.mark.parametrize("scheme", ["zurmuhl", "classical"])
@pytest.mark.parametrize(
    ("model", "cells", "message"),
    [
        (rectangle(), None, "needs a fixed"),
        (rectangle(), (4, 6), "square cells"),
        (rectangle(), 3, "at least 4"),
        (rectangle("SSSG"), 8, "guided.*compact"),
        (rectangle(supports=corners()), 8, "supports.*compact"),
        (rectangle(loads=[fp.PointLoad(P=1, at=(0.5, 0.5))]), 8, r"loads\[0\].*compact"),
        (rectangle(plate={"Dx": 1, "Dy": 2, "D1": 0, "Dxy": 1}), 8, "orthotropic.*compact"),
    ],
)
def test_what_is_out_of_scope_names_the_remedy(scheme, model, cells, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.solve(model, cells=cells, scheme=scheme)
