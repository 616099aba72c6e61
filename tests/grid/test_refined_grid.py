"""The locally refined grid: real floors, the estimate on them, its order, and what it shows of itself."""

import numpy as np
import pytest
import twins
from plates import columns, order, rectangle, worst

import fdplate as fp

FLOORS, JOBS = twins.reference_cases("floors"), twins.reference_cases("jobs")
SHAPES = twins.reference_cases("random_shapes")
SLAB = {"E": 30e6, "nu": 0.2}


def slab(edges, a, b, thickness, q, **tables):
    return rectangle(edges, [fp.UniformLoad(q=q)], a=a, b=b, plate={**SLAB, "thickness": thickness}, **tables)


PARTIAL_WALL = slab("SSSS", 8, 6, 0.25, 10, supports=[fp.LineSupport(start=(0, 2.45), end=(3.6, 2.45))])


@pytest.mark.filterwarnings("ignore:.*thickness:fdplate.PlateWarning")
@pytest.mark.parametrize("name", FLOORS | SHAPES)
def test_a_reference_is_truly_within_the_tolerance_and_the_estimate(name):
    twin = twins.reference_twin((FLOORS | SHAPES)[name])
    result = fp.solve(twin.model)
    comparisons = list(twin.compare(result))
    assert result.converged
    assert max(worst(comparisons).values()) < 1e-3
    if name in FLOORS:
        comparisons = [*comparisons, *twins.on_edges(result)]
    for each in comparisons:
        on_plate = ~np.isnan(each.value)
        assert np.all((np.abs(each.value - each.exact) - each.doubt <= 2 * each.estimate)[on_plate]), each.kind


@pytest.mark.parametrize("name", JOBS)
def test_a_job_meets_the_tolerance_in_every_combination(name):
    model = fp.Model.from_dict(JOBS[name]["model"])
    result = fp.solve(model)
    for each in [result[name] for name in model.combinations] or [result]:
        assert each.converged
        assert each.reactions.total == pytest.approx(each.reactions.load, rel=1e-7)


def test_the_tip_of_a_wall_does_not_spoil_the_rest():
    found = fp.solve(PARTIAL_WALL).at(5, 3)
    # NGSolve's value, to the digits given.
    assert abs(found.my - 3.29593) - 5e-6 <= found.error.my < 3e-3


def test_a_thin_strip_keeps_a_simple_edge_free_of_moment():
    model = slab(
        "SCFS",
        9.65,
        7.7,
        0.3,
        13.5,
        regions=[fp.Region(x=(1.9, 4.9), y=(2.95, 5.1), thickness=0.25)],
        beams=[fp.Beam(start=(0, 5), end=(9.65, 5), EI=344e3)],
    )
    found = fp.solve(model).at(0, 5.067)
    assert abs(found.mx) <= found.error.mx < 0.02


def test_the_estimate_has_no_spike_where_two_lines_cross_without_a_feature():
    model = slab(
        "SSSS",
        8.25,
        5.5,
        0.2,
        12.9,
        supports=[fp.LineSupport(start=(0, 1.5), end=(2.4, 1.5))],
        openings=[fp.Opening(x=(5.4, 7.25), y=(1.9, 2.6))],
    )
    found, better = (fp.solve(model, tol=tol).at(7.25, 1.515) for tol in (1e-3, 1e-5))
    assert abs(found.mx - better.mx) <= found.error.mx < 1e-3 * found.mx


def test_leaves_converge_at_seventh_order():
    """A sine load has a closed form, and leaves the corners smooth. A leaf holds a polynomial of degree 8."""
    model = rectangle(loads=[fp.PressureField(q=lambda x, y: np.sin(3 * np.pi * x) * np.sin(2 * np.pi * y))])
    x, y = np.meshgrid(np.linspace(0, 1, 53), np.linspace(0, 1, 47))
    exact = (9 + 0.3 * 4) / (13 * np.pi) ** 2 * np.sin(3 * np.pi * x) * np.sin(2 * np.pi * y)
    cells = [24, 48, 96]
    errors = [np.abs(fp.solve(model, cells=n, graded=True).at(x, y).mx - exact).max() for n in cells]
    assert 6.5 < order(cells, errors) < 8


def test_cost_grows_slowly_with_the_tolerance():
    coarse, fine = (fp.solve(PARTIAL_WALL, tol=tol) for tol in (1e-3, 1e-5))
    assert fine.converged
    assert 1.5 < fine.unknowns / coarse.unknowns < 10


def test_hanging_nodes_keep_the_balance_of_forces_and_moments():
    places = [(0.13, 0.21), (1.71, 0.33), (0.62, 0.87)]
    result = fp.solve(rectangle("FFFF", [fp.PointLoad(P=3, at=(0.8, 0.45))], a=2, supports=columns(*places)))
    statics = np.linalg.solve(np.vstack([np.ones(3), np.transpose(places)]), [3, 3 * 0.8, 3 * 0.45])
    assert [result.reaction_at(*at).force for at in places] == pytest.approx(statics, rel=1e-8)


def test_a_graded_assembly_is_the_system_that_is_solved():
    from scipy.sparse.linalg import spsolve

    found = fp.assemble(PARTIAL_WALL, cells=8, graded=True)
    values = spsolve(found.matrix.tocsc(), found.load)
    rows, i, j = np.transpose([(k, i, j) for k, (kind, i, j) in enumerate(found.unknowns) if kind == "w"])
    solved = fp.solve(PARTIAL_WALL, cells=8, graded=True).at(found.x[i], found.y[j]).w
    assert values[rows] == pytest.approx(solved, abs=1e-7 * solved.max())
    assert {"tied", "3/6×3/6"} < set(found.stencils.flat)


def test_a_miss_names_the_feature_that_causes_it():
    with pytest.warns(fp.PlateWarning, match=r"not met.*at the end of a support at \(3\.6, 2\.45\)"):
        result = fp.solve(PARTIAL_WALL, tol=1e-6, max_unknowns=8000)
    assert not result.converged


def test_a_stiff_half_leaves_little_rounding_in_the_moments():
    model = rectangle("SSFF", nu=0, regions=[{"x": (0.5, 1), "y": (0, 1), "D": 1e8}])
    found = fp.solve(model).at(0.5625, np.linspace(0, 1, 33))
    assert np.abs(found.my).max() < 2e-3


def test_a_miss_that_is_due_to_rounding_says_so():
    with pytest.warns(fp.PlateWarning, match="Rounding allows no better"):
        fp.solve(rectangle("SSFF", nu=0, regions=[{"x": (0.5, 1), "y": (0, 1), "D": 1e10}]))


def test_the_grid_and_the_error_can_be_plotted():
    result = fp.solve(PARTIAL_WALL)
    lines = np.concatenate([each.get_segments() for each in result.plot_grid().collections[:2]])
    shortest = lines[np.hypot(*(lines[:, 1] - lines[:, 0]).T).argmin()]
    assert shortest[0] == pytest.approx((3.6, 2.45), abs=0.05)
    assert "error of my" in result.plot_error("my").get_title().lower()


def grids_of(model, tol):
    stages = []
    return fp.solve(model, tol=tol, progress=stages.append).unknowns, len(stages)


def test_a_loose_tolerance_takes_one_smaller_grid():
    """Columns at an edge that hold a couple are the likeliest to need a second."""
    model = fp.example("floor_with_core")
    (loose, stages), (usual, _) = grids_of(model, 1e-2), grids_of(model, 1e-3)
    assert stages == 1
    assert loose < 0.7 * usual


def test_a_tight_tolerance_takes_one_grid():
    assert grids_of(fp.example("tank_wall"), 1e-5)[1] == 1
