"""The sparse reading of sums, against values that are read one point or one loading at a time."""

from unittest.mock import Mock

import numpy as np
import pytest
from plates import rectangle

import fdplate as fp
from fdplate._analysis import bays
from fdplate._design_values.enveloping import pattern_search
from fdplate._geometry.primitives.bundles import Bundle
from fdplate._geometry.primitives.paths import Path, arc
from fdplate._readings import reading


def test_a_bundle_is_its_paths():
    rng = np.random.default_rng(0)
    ends = rng.normal(size=(12, 2, 2)) @ [1, 1j]
    paths = [arc(*own, sweep) if sweep else Path(*own) for own, sweep in zip(ends, [0, 1, -2, 6] * 3, strict=True)]
    bundle, which = Bundle(paths), rng.integers(len(paths), size=60)
    shares, places = rng.random(60), rng.normal(size=(60, 2)) @ [1, 1j]
    for method, given in (("point", shares), ("tangent", shares), ("share_of", places), ("height_of", places)):
        expected = [getattr(paths[k], method)(each) for k, each in zip(which, given, strict=True)]
        assert getattr(bundle, method)(which, given) == pytest.approx(expected, abs=1e-10)


def test_many_combinations_are_sums_of_the_block_of_cases():
    loads = [fp.UniformLoad(q=2, case="G"), fp.TemperatureLoad(difference=20, alpha=1e-5, case="T")]
    plate = {"E": 3e7, "nu": 0.2, "thickness": 0.2}
    combinations = {f"C{k}": {"G": 1 + k, "T": 1.5 - k} for k in range(4)}
    many = fp.solve(rectangle("CCCC", loads, a=4, b=3, plate=plate, combinations=combinations), tol=1e-2)
    x, weights = np.polynomial.legendre.leggauss(60)
    for name in combinations:
        cut = many[name].cut((1.3, 0.5), (1.3, 2.5))
        assert cut.moment == pytest.approx(many[name].at(1.3, 1.5 + x).mx @ weights, rel=1e-5)


def floor_of_bays(count):
    walls = [fp.LineSupport(start=(k, 0), end=(k, 2)) for k in range(1, count)]
    walls.append(fp.LineSupport(start=(0, 1), end=(count, 1)))
    return fp.solve(rectangle("SSSS", [fp.UniformLoad(q=1, pattern=True)], a=count, b=2, supports=walls), tol=0.03)


def test_bays_beyond_those_that_are_switched_stay_within_the_error(monkeypatch):
    result, ends = floor_of_bays(6), ((2.3, 0.1), (2.6, 0.9))
    all_switched = result.envelope().cut(*ends).bottom
    monkeypatch.setattr(pattern_search, "_MOST_SWITCHED", 3)
    few = result.envelope().cut(*ends).bottom
    assert 0.97 * all_switched.max < few.max <= all_switched.max * (1 + 1e-9)
    assert all_switched.max - few.max <= few.error - all_switched.error


def test_a_block_read_in_parts_gives_the_same(monkeypatch):
    result, ends = floor_of_bays(3), ((0.2, 0.1), (2.6, 1.7))
    whole = result.envelope().cut(*ends)
    monkeypatch.setattr(reading, "_AT_ONCE", 200)
    in_parts = result.envelope().cut(*ends)
    assert (in_parts.moment.max, in_parts.top.min) == pytest.approx((whole.moment.max, whole.top.min), rel=1e-12)


def test_bays_that_wait_on_file_give_the_same(monkeypatch):
    in_memory = floor_of_bays(3).envelope().at("mx", 1.5, 0.5)
    monkeypatch.setattr(bays, "_KEPT", 0)
    monkeypatch.setattr(bays, "_MOST_IN_A_BLOCK", 2)
    on_file = floor_of_bays(3).envelope().at("mx", 1.5, 0.5)
    monkeypatch.setattr(bays.tempfile, "TemporaryFile", Mock(side_effect=OSError(28, "No space left on device")))
    solved_again = floor_of_bays(3).envelope().at("mx", 1.5, 0.5)
    for other in (on_file, solved_again):
        assert (other.max, other.min) == pytest.approx((in_memory.max, in_memory.min), rel=1e-6)


def test_both_grids_solve_each_block_once(monkeypatch):
    """The coarse grid has room for larger blocks, but must keep to those of the fine one."""
    result = floor_of_bays(3)
    monkeypatch.setattr(bays, "_FEWEST_IN_A_BLOCK", 1)
    monkeypatch.setattr(bays, "_VALUES_IN_A_BLOCK", 2 * result.unknowns)
    solved, solve = [], bays.BaySolutions._solve
    monkeypatch.setattr(
        bays.BaySolutions, "_solve", lambda own, parts: solved.append((own, len(parts))) or solve(own, parts)
    )
    result.envelope().at("mx", 1.5, 0.5)
    assert {sum(count for other, count in solved if other is own) for own, _ in solved} == {
        len(result._answer.analysis.cases.bays)
    }
