"""Short ways to write the models of the tests."""

import numpy as np

import fdplate as fp

EDGES = ("left", "right", "bottom", "top")
UNIFORM = {"type": "uniform", "q": 1.0}


def rectangle(edges="SSSS", loads=(UNIFORM,), *, a=1.0, b=1.0, nu=0.3, plate=None, **tables):
    """Edges in the order left, right, bottom, top. The rigidity is 1 unless `plate` says otherwise."""
    plate = {"a": a, "b": b, **(plate or {"D": 1.0, "nu": nu})}
    return fp.Model(plate=plate, edges=dict(zip(EDGES, edges, strict=True)), loads=loads, **tables)


def columns(*places, **options):
    return [fp.PointSupport(at=at, **options) for at in places]


def corners(a=1.0, b=1.0, **options):
    return columns((0, 0), (a, 0), (0, b), (a, b), **options)


def order(cells, errors):
    """The slope of the error against the cell size."""
    return -np.polyfit(np.log(cells), np.log(errors), 1)[0]


def worst(comparisons):
    """For each kind of value, the largest error relative to the largest exact value."""
    errors, sizes = {}, {}
    for each in comparisons:
        error = np.maximum(np.abs(each.value - each.exact) - each.doubt, 0)
        errors[each.kind] = max(errors.get(each.kind, 0), error.max())
        sizes[each.kind] = max(sizes.get(each.kind, 0), np.abs(each.exact).max())
    return {kind: errors[kind] / sizes[kind] for kind in errors}
