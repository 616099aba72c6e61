"""Models with many features, for the scaling benchmark."""

from itertools import product

import numpy as np

import fdplate as fp

BAY_X, BAY_Y = 7.0, 6.0
SLAB = {"E": 30e6, "nu": 0.2, "thickness": 0.25}


def irregular_floor(across: int, up: int, openings: int, walls: int) -> fp.Model:
    """`across` by `up` columns, each off its grid line. Openings and pairs of walls take a bay each."""
    rng = np.random.default_rng(20)

    def near(i: float, j: float, reach: float) -> list[float]:
        return (np.round(20 * (np.array([i * BAY_X, j * BAY_Y]) + 0.5 + rng.uniform(-reach, reach, 2))) / 20).tolist()

    supports: list[fp.PointSupport | fp.LineSupport] = [
        fp.PointSupport(at=near(i, j, 0.6 * (0 < i < across - 1 and 0 < j < up - 1)), size=0.4)
        for i, j in product(range(across), range(up))
    ]
    bays = rng.permutation(list(product(range(across - 1), range(up - 1))))
    holes = [near(i + 0.4, j + 0.4, 1.0) for i, j in bays[:openings]]
    for x, y in (near(i + 0.35, j + 0.35, 0.5) for i, j in bays[openings : openings + walls]):
        supports += [fp.LineSupport(start=(x, y), end=end) for end in ((x, y + 2.0), (x + 2.2, y))]
    return fp.Model(
        plate=fp.Plate(a=(across - 1) * BAY_X + 1, b=(up - 1) * BAY_Y + 1, **SLAB),
        supports=supports,
        openings=[fp.Opening(x=(x, x + 1.1), y=(y, y + 0.9)) for x, y in holes],
        loads=[fp.UniformLoad(q=10)],
    )


def point_loads(count: int) -> fp.Model:
    places = np.random.default_rng(count).uniform(0.03, 0.97, (count, 2)) * (12, 9)
    return fp.Model(
        plate=fp.Plate(a=12, b=9, **SLAB),
        edges=fp.Edges(left="simple", right="simple", bottom="simple", top="simple"),
        loads=[fp.PointLoad(P=10, at=tuple(at)) for at in places.tolist()],
    )


def combinations(count: int) -> fp.Model:
    """A floor on 20 columns, with a case for each of its four strips of bays."""
    model, rng = irregular_floor(5, 4, 3, 1), np.random.default_rng(count)
    strips = [
        fp.PatchLoad(q=3, x=(0.5 + k * BAY_X, 0.5 + (k + 1) * BAY_X), y=(0, model.plate.b), case=f"Q{k}")
        for k in range(4)
    ]
    factors = {f"C{n}": {"G": 1.35} | {f"Q{k}": rng.uniform(0, 1.5) for k in range(4)} for n in range(count)}
    return model.replace(loads=[fp.UniformLoad(q=10, case="G"), *strips], combinations=factors)


def patterned_bays(each_way: int) -> fp.Model:
    """A flat slab on a regular grid of columns, whose live load may act on any of its bays."""
    places = product(range(each_way + 1), repeat=2)
    return fp.Model(
        plate=fp.Plate(a=each_way * BAY_X, b=each_way * BAY_Y, **SLAB),
        supports=[fp.PointSupport(at=(i * BAY_X, j * BAY_Y)) for i, j in places],
        loads=[fp.UniformLoad(q=7, case="G"), fp.UniformLoad(q=3, case="Q", pattern=True)],
    )
