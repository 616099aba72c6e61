"""What must hold for any model."""

import numpy as np
import pytest
import random_models
from hypothesis import given, settings
from hypothesis import strategies as st
from plates import rectangle

import fdplate as fp

pytestmark = pytest.mark.filterwarnings("ignore::fdplate.PlateWarning")
SHARES = np.array([[0.11, 0.43, 0.93, 1.0, 0.31], [0.07, 0.52, 0.35, 1.0, 0.81]])
# Stiff springs tie the leaves. What they yield, and their rounding, differ from grid to grid by up to this share.
SPRINGS = 1e-6
ROUGH = {"tol": 0.1, "max_unknowns": 30_000}


def solve(data, **options):
    return fp.solve(fp.Model.from_dict(data), **options)


def points(data):
    return SHARES * [[data["plate"]["a"]], [data["plate"]["b"]]]


def close(found, expected, share):
    return found == pytest.approx(expected, abs=share * np.abs(expected).max())


def total_load(data):
    """From the geometry, for the loads other than self-weight."""
    area = data["plate"]["a"] * data["plate"]["b"] - sum(np.ptp(o["x"]) * np.ptp(o["y"]) for o in data["openings"])
    totals = {
        "uniform": lambda load: load["q"] * area,
        "patch": lambda load: load["q"] * np.ptp(load["x"]) * np.ptp(load["y"]),
        "point": lambda load: load["P"],
        "line": lambda load: np.mean(load["p"]) * np.hypot(*np.subtract(load["end"], load["start"])),
        "profile": lambda load: np.trapezoid(load["q"], load["y"]) * data["plate"]["a"],
        "temperature": lambda load: 0,
    }
    return sum(totals[load["type"]](load) for load in data["loads"])


@settings(max_examples=25)
@given(random_models.models())
def test_equilibrium(data):
    data["loads"] = [load for load in data["loads"] if load["type"] != "self_weight"]
    for options in ({"cells": (9, 12)}, ROUGH):
        assert solve(data, **options).reactions.total == pytest.approx(total_load(data), rel=SPRINGS / 10)


@settings(max_examples=8)
@given(random_models.models(), st.integers(-60, 60))
def test_equilibrium_at_a_skew(data, skew):
    """Shearing keeps areas, but not the length of a line load."""
    data["loads"] = [load for load in data["loads"] if load["type"] != "self_weight"]
    data = random_models.skewed(data, skew)
    assert solve(data, **ROUGH).reactions.total == pytest.approx(total_load(data), rel=1e-8)


@settings(max_examples=6)
@given(random_models.models(), st.sampled_from([0.0, 1.0]))
def test_equilibrium_of_a_circle(data, hole):
    def area(x, y=(0, 360)):
        return np.radians(np.ptp(y)) * (x[1] ** 2 - x[0] ** 2) / 2

    data["loads"] = data["loads"][:2]
    a, data = data["plate"]["a"], random_models.rolled(data, hole)
    uniform, patch = data["loads"]
    solid = area((hole, hole + a)) - sum(area(each["x"], each["y"]) for each in data["openings"])
    exact = uniform["q"] * solid + patch["q"] * area(patch["x"], patch["y"])
    assert solve(data, **ROUGH).reactions.total == pytest.approx(exact, rel=1e-9)


@settings(max_examples=8)
@given(random_models.models())
def test_supports_that_let_go_keep_equilibrium_and_symmetry(data):
    data["loads"] = [load for load in data["loads"] if load["type"] != "self_weight"]
    a, b = data["plate"]["a"], data["plate"]["b"]
    data["edges"]["top"] = {"tensionless": True}
    data["supports"].append({"type": "point", "at": [0.95 * a, 0.05 * b], "k": 1e4, "tension_only": True})
    result, turned = solve(data, cells=(11, 14)), solve(random_models.transposed(data), cells=(14, 11))
    assert result.reactions.total == pytest.approx(total_load(data), rel=1e-9)
    assert close(turned.at(*points(data)[::-1]).w, result.at(*points(data)).w, 1e-7)


@settings(max_examples=8)
@given(random_models.models())
def test_the_eight_symmetries(data):
    for options in ({"cells": (11, 14)}, ROUGH):
        (x, y), result = points(data), solve(data, **options)
        first = result.at(x, y)
        expected = {name: getattr(first, name) for name in ("w", "mx", "my", "mxy")}
        forces = sorted(r.force for r in result.reactions)
        for step in range(7):
            if step % 2:
                data, x, y = random_models.transposed(data), y, x
                expected["mx"], expected["my"] = expected["my"], expected["mx"]
                options = {"cells": options["cells"][::-1]} if "cells" in options else options
            else:
                data, x, expected["mxy"] = (random_models.mirrored(data), data["plate"]["a"] - x, -expected["mxy"])
            result = solve(data, **options)
            assert close(result.at(x, y).w, expected["w"], SPRINGS)
            moments = np.array([getattr(result.at(x, y), name) for name in ("mx", "my", "mxy")])
            assert close(moments, np.array([expected[name] for name in ("mx", "my", "mxy")]), 10 * SPRINGS)
            assert close(np.array(sorted(r.force for r in result.reactions)), forces, 10 * SPRINGS)


@settings(max_examples=15)
@given(random_models.models())
def test_superposition(data):
    x, y = points(data)
    # A line keeps a case of plain pressures from being solved on the even mesh, while the others are on leaves.
    data["loads"].append({"type": "line", "p": 0, "start": [0, 0], "end": [data["plate"]["a"], 0], "case": "a"})
    combined = solve(data | {"combinations": {"both": {"a": 1.35, "b": -0.6}}}, cells=12)["both"].at(x, y)
    alone = {}
    for case in "ab":
        supports = [s | {"settlement": s.get("settlement", 0) * (case == "a")} for s in data["supports"]]
        # A line load cuts the leaves, so that of the other case stays as a mere line.
        loads = [load for load in data["loads"] if load["case"] == case]
        loads += [load | {"p": 0} for load in data["loads"] if load["case"] != case and load["type"] == "line"]
        alone[case] = solve(data | {"loads": loads, "supports": supports}, cells=12).at(x, y)
    for name in ("w", "mx", "qy", "nx"):
        expected = 1.35 * getattr(alone["a"], name) - 0.6 * getattr(alone["b"], name)
        assert close(getattr(combined, name), expected, 10 * SPRINGS)


@settings(max_examples=10)
@given(random_models.models())
def test_reciprocity_within_the_estimate(data):
    here, there = points(data).T[1:3]
    supports = [support | {"settlement": 0} for support in data["supports"]]
    found = [
        solve(data | {"supports": supports, "loads": [fp.PointLoad(P=1, at=load)]}, **ROUGH).at(*place)
        for load, place in ((here, there), (there, here))
    ]
    assert abs(found[0].w - found[1].w) <= found[0].error.w + found[1].error.w


@settings(max_examples=10)
@given(random_models.models())
def test_newtons_and_millimetres(data):
    x, y = points(data)
    metres = solve(data, **ROUGH).at(x, y)
    millimetres = solve(random_models.in_other_units(data, 1e3, 1e3), **ROUGH).at(1e3 * x, 1e3 * y)
    assert close(millimetres.w, 1e3 * metres.w, 1e-9)
    assert close(millimetres.mx, 1e3 * metres.mx, 1e-7)
    assert close(millimetres.error.w, 1e3 * metres.error.w, 1e-3)


def test_a_sector_is_its_own_mirror_image():
    def solved(turn):
        plate = {"shape": "sector", "radii": (2, 4), "angle": 80, "D": 1, "nu": 0.2}
        edges = {"start" if turn(0) == 0 else "end": "clamped", "inner": "simple"}
        load = fp.PatchLoad(q=1, x=(2.5, 3.5), y=(turn(10), turn(45)))
        return fp.solve(
            fp.Model(plate=plate, edges=edges, loads=[load], supports=[fp.PointSupport(at=(4, turn(60)))])
        ).at(3, turn(70))

    first, second = solved(lambda angle: angle), solved(lambda angle: 80 - angle)
    assert (second.w, second.mt, second.mrt) == pytest.approx((first.w, first.mt, -first.mrt), rel=1e-4)


def test_the_solver_agrees_with_scipy_on_the_assembled_matrix():
    from scipy.sparse.linalg import spsolve

    supports = [fp.PointSupport(at=at, size=0.1, condition="clamped") for at in ((0.5, 0.5), (0.2, 0.8))]
    model = rectangle("FFFF", supports=supports, hinges=[{"start": (0.7, 0), "end": (0.7, 0.6)}])
    system, nodes = fp.assemble(model, cells=20), fp.solve(model, cells=20).nodes
    values = spsolve(system.matrix.tocsc(), system.load)
    pairs = np.array(
        [(value, nodes.w[i, j]) for (kind, i, j), value in zip(system.unknowns, values, strict=True) if kind == "w"]
    )
    assert close(pairs[:, 1], pairs[:, 0], 10 * SPRINGS)


@pytest.mark.parametrize(("edges", "at", "exact"), [("CCCC", 0.5, 0.0012653190875), ("SFSF", 1.0, 1 / 5.6)])
def test_a_large_plain_rectangle_is_iterated_to_full_accuracy(edges, at, exact):
    result = fp.solve(rectangle(edges), cells=(220, 240))
    assert result.at(at, at).w == pytest.approx(exact, rel=1e-8)
    assert result.reactions.total == pytest.approx(1, rel=1e-9)
