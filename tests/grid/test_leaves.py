"""The tree of leaves, and the even mesh that is read through it."""

import numpy as np
import pytest
from plates import UNIFORM, rectangle

import fdplate as fp
from fdplate._analysis.analysis import solve_on
from fdplate._analysis.loadings import Loading
from fdplate._analysis.recovery import COLUMN
from fdplate._grid.grid import Grid
from fdplate._grid.sizing import divisions
from fdplate._grid.structure import Structure
from fdplate.crosscheck import levy

SQUARE = {"a": 1, "b": 1, "D": 1, "nu": 0.3}
SECTOR = {"shape": "sector", "radii": (1, 2), "angle": 70, "D": 1, "nu": 0.3}


@pytest.mark.parametrize("seed", range(4))
def test_leaves_of_any_cells_hold_a_constant_moment(seed):
    """The patch test. The point load of next to no force only makes the leaves hang on each other."""
    rng = np.random.default_rng(seed)
    loads = [fp.EdgeMoment(edge="right", m=1), fp.PointLoad(P=1e-30, at=rng.uniform(0.2, 0.8, 2).tolist())]
    structure = Structure(rectangle("CFFF", loads, nu=0))
    division = divisions.first_division(structure.faces[""], 1e-2, 10**6)
    grid = Grid(structure.faces[""], division.tree, rng.integers(1, 7, division.tree.halved.shape), division.tightness)
    table = solve_on(structure, {"": grid}, 1e-3).state(Loading.of(structure.model), "").on_nodes
    assert len(np.unique(grid.extents)) > 2
    assert table[:, COLUMN["mx"]] == pytest.approx(1, abs=1e-6)
    assert table[:, COLUMN["w"]] == pytest.approx(-(grid.nodes.x**2) / 2, abs=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        *(rectangle(edges) for edges in ("SSSS", "CCCC", "CCCF", "SSFF")),
        *(
            fp.Model(
                plate=SECTOR, edges=dict(zip(("inner", "outer", "start", "end"), edges, strict=True)), loads=[UNIFORM]
            )
            for edges in ("FFSS", "CCCC", "SSSS")
        ),
        fp.example("curved_slab"),
    ],
)
def test_textbook_plates_and_sectors_converge_at_a_tight_tolerance(model):
    assert fp.solve(model, tol=1e-5).converged


@pytest.mark.parametrize(
    "load",
    [
        {"type": "point", "P": 1, "at": [0.3, 0.62]},
        {"type": "patch", "q": 1, "x": [0.11, 0.47], "y": [0.3, 0.9]},
        {"type": "hydrostatic", "q": 1},
    ],
)
def test_the_even_mesh_agrees_with_the_series(load):
    model, exact = rectangle("SSCF", [load]), levy.solve(SQUARE, [load], bottom="clamped", top="free")
    x, y = np.array([0.75, 0.5, 0.81]), np.array([0.25, 1.0, 0.07])
    assert "A" in fp.assemble(model, cells=8).stencils
    found = fp.solve(model, cells=(40, 37)).at(x, y)
    for name, share in (("w", 1e-4), ("mx", 1e-3), ("my", 1e-3), ("mxy", 1e-3)):
        right = getattr(exact.at(x, y), name)
        assert getattr(found, name) == pytest.approx(right, abs=share * np.abs(right).max()), name


@pytest.mark.parametrize("edges", ["SSSS", "CSSC", "SCGS", "CCCC"])
def test_the_even_mesh_has_the_reactions_of_the_tree(edges):
    model = rectangle(edges, [{"type": "hydrostatic", "q": 1}], a=1.4, foundation={"k": 50})
    even, refined = (fp.solve(model, **options).reactions for options in ({"cells": 60}, {"tol": 1e-5}))
    assert [each.name for each in even] == [each.name for each in refined]
    for found, exact in zip(even, refined, strict=True):
        assert found.force == pytest.approx(exact.force, abs=2e-4), found.name
        assert (found.moment_x, found.moment_y) == pytest.approx((exact.moment_x, exact.moment_y), abs=1e-5), found.name


@pytest.mark.parametrize("scheme", ["compact", "zurmuhl"])
def test_a_pattern_on_the_even_mesh(scheme):
    model = rectangle(loads=[UNIFORM | {"pattern": True}])
    result = fp.solve(model, cells=8, scheme=scheme)
    bounds = result.envelope().at("mx", 0.5, 0.5)
    assert (bounds.max, bounds.min) == pytest.approx((0.0478864, 0), abs=1e-4)


def test_a_side_of_a_leaf_does_not_graze_an_arc():
    """Halving alone would put a side on the tangent of this ring of load, and the shear in the cusp would be wild."""
    ring = fp.LineLoad(p=1, start=(0.5, 0), end=(0.5, 360))
    model = fp.Model(plate={"shape": "circle", "radius": 1, "D": 1, "nu": 0.3}, edges={"outer": "S"}, loads=[ring])
    assert fp.solve(model).at(0.502, np.arange(0, 360, 2.0)).qr == pytest.approx(-0.5 / 0.502, rel=0.02)
