import numpy as np
import pytest
from plates import columns, rectangle

import fdplate as fp

SLAB = rectangle(
    "CSFF",
    a=2,
    supports=columns((1.2, 0.3)) + columns((1.6, 0.8), size=0.1, condition="clamped"),
    beams=[fp.Beam(start=(0, 1), end=(2, 1), EI=1, GJ=0.3)],
)
DECK = rectangle(
    "SSFF",
    a=2,
    plate={"E": 1e9, "nu": 0.2, "thickness": 0.02},
    beams=[fp.Beam(start=(0, 0.5), end=(2, 0.5), EI=300, EA=1e7, offset=0.05)],
)


def at_point(name, x, y):
    return lambda result: (getattr(result.at(x, y), name), getattr(result.at(x, y).error, name))


def on_beam(name, s):
    return lambda result: (getattr(result.beam(0).at(s), name), getattr(result.beam(0).at(s).error, name))


def of_column(name, x, y):
    return lambda result: (getattr(result.reaction_at(x, y), name), getattr(result.reaction_at(x, y).error, name))


@pytest.mark.parametrize(
    ("model", "quantity", "options", "read"),
    [
        (SLAB, "w", {"at": (0.6, 0.5)}, at_point("w", 0.6, 0.5)),
        (SLAB, "mx", {"at": (0, 0.5)}, at_point("mx", 0, 0.5)),
        (SLAB, "mxy", {"at": (0.6, 0.5)}, at_point("mxy", 0.6, 0.5)),
        (SLAB, "qx", {"at": (0.6, 0.5)}, at_point("qx", 0.6, 0.5)),
        (SLAB, "reaction", {"at": (1.2, 0.3)}, of_column("force", 1.2, 0.3)),
        (SLAB, "reaction_moment_y", {"at": (1.6, 0.8)}, of_column("moment_y", 1.6, 0.8)),
        (SLAB, "moment", {"at": (0.7, 1), "beam": 0}, on_beam("moment", 0.7)),
        (DECK, "sx_top", {"at": (1.2, 0.7)}, at_point("sx_top", 1.2, 0.7)),
        (DECK, "axial", {"at": (1.2, 0.5), "beam": 0}, on_beam("axial", 1.2)),
    ],
)
def test_a_surface_matches_direct_solves(model, quantity, options, read):
    surface = fp.influence(model, quantity, tol=1e-2, **options)
    for place in ((0.33, 0.71), (0.9, 0.0)):
        value, error = read(fp.solve(model.replace(loads=[fp.PointLoad(P=1, at=place)]), tol=1e-3))
        assert abs(surface.at(*place) - value) <= error + surface.error_at(*place)
        assert surface.at(*place) == pytest.approx(value, rel=0.02)


def test_a_moment_surface_is_unbounded_at_its_own_point():
    surface = fp.influence(rectangle(), "mx", at=(0.5, 0.5))
    assert surface.converged
    assert surface.error_at(0.5, 0.5) == np.inf
    # Its volume is the moment under a uniform load.
    t = (np.arange(400) + 0.5) / 400
    assert surface.at(t[:, None], t).mean() == pytest.approx(0.0478864, rel=1e-3)


def test_two_wheels_cross_a_beam():
    model = fp.Model(beams=[fp.Beam(start=(0, 0), end=(10, 0), EI=1)], supports=columns((0, 0), (10, 0)))
    passage = fp.influence(model, "moment", at=(4, 0), beam=0).envelope([(0, 0, 3), (1.7, 0, 2)], [(-3, 0), (11, 0)])
    assert passage.max.value == pytest.approx(3 * 2.4 + 2 * 0.4 * 4.3, rel=1e-4)
    assert passage.max.at == pytest.approx((4, 0))
    assert passage.min.value == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("quantity", "at", "message"),
    [("m1", (0.5, 0.5), "not linear"), ("mx", (1.2, 0.3), "no value"), ("reaction", (0.5, 0.5), "no point support")],
)
def test_what_has_no_surface_is_refused(quantity, at, message):
    with pytest.raises(fp.ModelError, match=message):
        fp.influence(SLAB, quantity, at=at)
