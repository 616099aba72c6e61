"""The tolerance, the orders and the error estimate, against answers that the engine did not compute."""

import error_estimate
import numpy as np
import pytest
import twins
from plates import UNIFORM, columns, order, rectangle, worst

import fdplate as fp
from fdplate.crosscheck import levy

CASES = twins.reference_cases()
SQUARE = {"a": 1, "b": 1, "D": 1, "nu": 0.3}


@pytest.mark.filterwarnings("ignore:The span")
@pytest.mark.parametrize(
    ("name", "tol"),
    [(f"P{k:02}", 1e-3) for k in range(1, 11)]
    + [(name, 1e-5) for name in ("P01", "P02", "P03", "P04", "P06")]
    + [(name, 1e-4) for name in ("P05", "P07", "P08", "P09", "P10")],
)
def test_reference_plates(name, tol):
    twin = twins.reference_twin(CASES[name])
    result = fp.solve(twin.model) if tol == 1e-3 else fp.solve(twin.model, tol=tol)
    assert result.converged
    assert max(worst(twin.compare(result)).values()) < tol
    assert result.reactions.total == pytest.approx(CASES[name]["total_load"], rel=1e-9)


@pytest.mark.parametrize("edges", ["SSSS", "CCCC", "SSSS on soil"])
def test_a_smooth_solution_converges_at_fourth_order(edges):
    """The load is made to fit a chosen deflection, on cells that are not square."""
    k, b = 300.0 * edges.endswith("soil"), 1.3
    rigidities = {"Dx": 1.0, "Dy": 2.0, "D1": 0.4, "Dxy": 0.7}

    def shape(t, derivative, length):
        wave = np.pi / length * (2 if edges == "CCCC" else 1)
        phase = wave * t + derivative * np.pi / 2
        return (
            (derivative == 0) - wave**derivative * np.cos(phase)
            if edges == "CCCC"
            else wave**derivative * np.sin(phase)
        )

    def w(x, y, i=0, j=0):
        return shape(x, i, 1.0) * shape(y, j, b)

    def pressure(x, y):
        return w(x, y, 4, 0) + 3.6 * w(x, y, 2, 2) + 2 * w(x, y, 0, 4) + k * w(x, y)

    model = rectangle(
        edges[:4], [fp.PressureField(q=pressure)], b=b, plate=rigidities, foundation={"k": k} if k else None
    )
    x, y = np.meshgrid(np.linspace(0, 1, 5), np.linspace(0, b, 5))
    cells = [32, 48, 64]
    found = [fp.solve(model, cells=(n, n)).at(x, y) for n in cells]
    assert 3.7 < order(cells, [np.abs(f.w - w(x, y)).max() for f in found]) < 4.4
    errors = [np.abs(f.mx + w(x, y, 2, 0) + 0.4 * w(x, y, 0, 2))[1:-1, 1:-1].max() for f in found]
    assert 3.7 < order(cells, errors) < 4.4
    assert errors[-1] < 1e-4


def test_a_free_edge_converges_at_fourth_order():
    exact = levy.solve(SQUARE, [UNIFORM], bottom="free", top="free").at(0.5, 0.0)
    cells = [32, 48, 64]
    found = [fp.solve(rectangle("SSFF"), cells=n).at(0.5, 0.0) for n in cells]
    assert 3.5 < order(cells, [abs(f.w - exact.w) for f in found]) < 4.5


def test_a_reaction_is_exact_where_the_plate_bends_as_a_beam():
    # Two spans with ν = 0 bend as a beam, whose middle support takes 89/60 of a load that rises as x².
    support = fp.LineSupport(start=(1, 0), end=(1, 1))
    beam = rectangle("SSFF", [fp.PressureField(q=lambda x, y: x**2 + 0 * y)], a=2, nu=0, supports=[support])
    assert fp.solve(beam, cells=4).reactions["supports[0]"].force == pytest.approx(89 / 60, rel=1e-9)


def test_deflection_is_smooth_over_all_cell_counts():
    model = rectangle(a=10, b=20)
    errors = [abs(fp.solve(model, cells=(n, 2 * n + n % 2)).at(5, 10).w / 1e4 - 0.0101287) for n in range(4, 33)]
    assert all(error < 3e-3 / n**4 + 1e-7 for n, error in enumerate(errors, 4))


def test_the_estimate_holds_on_random_models():
    tolerances = (1e-3, 1e-2, 1e-3, 1e-4, 1e-3, 1e-3, 1e-4)
    found = [
        error_estimate.random_model(7, number, tolerances[number % 7]) for number in range(59) if number % 20 != 19
    ]
    within, largest, median = error_estimate.figures(np.concatenate([t for model in found for t in model.values()]))
    assert within >= 0.99
    assert largest <= 3
    assert 2 < median <= 20


def test_a_tight_tolerance_keeps_the_sharper_estimate():
    """Far from a patch on soil, the two grids of this plate agree by chance where leaves hang."""
    found = error_estimate.measure(twins.random_twin(8, 69), 1e-4)
    assert error_estimate.figures(np.concatenate(list(found.values())))[1] <= 1


def test_a_missed_tolerance_is_reported():
    with pytest.warns(fp.PlateWarning, match="tolerance 1e-07 was not met.*estimated errors"):
        result = fp.solve(rectangle("CCCF"), tol=1e-7, max_unknowns=2000)
    assert not result.converged
    assert result.unknowns <= 2000
    assert 1e-7 < result.error.moment < 1e-3


@pytest.mark.parametrize(
    ("model", "at", "cause"),
    [
        (rectangle("CCCF"), (0, 1), "clamped-free corner"),
        (rectangle(loads=[fp.PointLoad(P=1, at=(0.3, 0.6))]), (0.3, 0.6), "point load"),
        (rectangle(supports=columns((0.5, 0.5))), (0.5, 0.5), "point support"),
        (rectangle(openings=[{"x": (0.5, 1), "y": (0.5, 1)}]), (0.5, 0.5), "corner of an opening"),
        (rectangle(supports=[fp.LineSupport(start=(0.5, 0), end=(0.5, 0.5))]), (0.5, 0.5), "end of a support"),
    ],
)
@pytest.mark.parametrize("options", [{}, {"cells": 10}])
def test_singular_points_are_listed_and_have_no_converged_moment(model, at, cause, options):
    result = fp.solve(model, **options)
    assert (at, cause) in [(point.at, point.cause) for point in result.singular_points]
    error = result.at(*at).error
    assert error.mx == error.qx == error.m1 == np.inf
    assert np.isfinite(error.w)


def test_a_restrained_edge_that_ends_square_on_a_simple_one_is_smooth():
    assert not fp.solve(rectangle(("S", "S", {"k": 50.0, "k_rotation": 3.0}, "F"))).singular_points


def test_a_peak_at_a_column_is_a_mean_that_does_not_grow_with_refinement():
    results = [fp.solve(rectangle(supports=columns((0.5, 0.5))), tol=tol) for tol in (1e-3, 1e-4)]
    first, second = (result.extremes("mx").min for result in results)
    assert first.near_singular and first.at == (0.5, 0.5)
    assert first.value == pytest.approx(second.value, abs=first.error + second.error)
    strip = results[1].cut((0.5, 0.5 - first.width / 2), (0.5, 0.5 + first.width / 2))
    assert second.value == pytest.approx(strip.average.moment, rel=2e-3)


def test_extremes_are_found_between_nodes():
    water = {"type": "hydrostatic", "q": 1.0}
    y = np.linspace(0, 1, 4001)
    exact = levy.solve(SQUARE, [water]).at(0.5 + 0 * y, y).my
    found = fp.solve(rectangle(loads=[water])).extremes("my").max
    assert found.value == pytest.approx(exact.max(), abs=found.error)
    assert found.at == pytest.approx((0.5, y[exact.argmax()]), abs=1e-3)
    assert not found.near_singular


@pytest.mark.parametrize(
    ("thickness", "q", "doubt"), [(0.15, 1, "under ten times"), (0.01, 200, "over half the thickness")]
)
def test_doubtful_theory_is_flagged(thickness, q, doubt):
    model = rectangle(loads=[fp.UniformLoad(q=q)], plate={"E": 1e6, "nu": 0.3, "thickness": thickness})
    with pytest.warns(fp.PlateWarning, match=doubt):
        assert doubt in fp.solve(model).warnings[0]
