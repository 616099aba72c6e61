"""Hypothesis strategies for lopsided models with every feature, and the changes that must not matter to them."""

import copy

import numpy as np
from hypothesis import strategies as st

EDGES = ("left", "right", "bottom", "top")
PLACES = ("at", "start", "end", "size")


@st.composite
def models(draw):
    """A model as a dict. Each feature has its own part of the plate, so that any mix of them is valid."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    a, b = rng.uniform(3, 5), rng.uniform(3, 5)
    xs, ys = ((np.arange(9) + np.r_[0, rng.uniform(-0.2, 0.2, 7), 0]) * side / 8 for side in (a, b))

    def at(i, j):
        return [float(xs[i]), float(ys[j])]

    def box(i0, i1, j0, j1):
        return {"x": [float(xs[i0]), float(xs[i1])], "y": [float(ys[j0]), float(ys[j1])]}

    def some(*options):
        return [option for option in options if rng.random() < 0.4]

    composite, orthotropic = rng.random() < 0.15, rng.random() < 0.25
    plate = {"E": 3e7, "nu": rng.uniform(0, 0.4), "thickness": [0.2, {"bottom": 0.25, "top": 0.15}][rng.integers(2)]}
    if orthotropic and not composite:
        plate = {"Dx": 2e4, "Dy": 3e4, "D1": 4e3, "Dxy": 9e3, "thickness": 0.2}
    conditions = ["clamped", "simple", "free", "guided", {"k": 3e4, "k_rotation": 1e4}]
    edges = {"left": "clamped"} | {name: conditions[rng.integers(5)] for name in EDGES[1:]}
    girder = {"start": at(0, 1), "end": at(8, 1), "EI": 5e4, "GJ": 1e4}
    model = {
        "plate": {"a": a, "b": b} | plate,
        "edges": edges,
        "foundation": {"k": 2e3} if rng.random() < 0.3 else None,
        "openings": some(box(5, 6, 5, 7)),
        "regions": some(box(1, 3, 5, 8) | {"thickness": 0.3}),
        "hinges": some({"start": at(7, 2), "end": at(7, 8)}),
        "beams": [girder | {"EA": 2e6, "offset": 0.4, "unbonded": [box(3, 5, 0, 0)["x"]]}]
        if composite
        else some(girder),
        "supports": some(
            {"type": "point", "at": at(6, 3), "settlement": 1e-4, "case": "a"},
            {"type": "point", "at": at(3, 6), "size": [0.3, 0.2], "k": 1e5, "k_rotation": 2e4},
            {"type": "line", "start": at(2, 2), "end": at(2, 4)},
        ),
        "loads": [
            {"type": "uniform", "q": 2.0, "case": "a"},
            {"type": "patch", "q": 7.0, "case": "b"} | box(3, 6, 2, 3),
            *some(
                {"type": "point", "P": 9.0, "at": at(4, 5), "case": "b"},
                {"type": "line", "p": 3.0, "start": at(1, 2), "end": at(4, 4), "case": "a"},
                {"type": "self_weight", "unit_weight": 25.0, "case": "b"},
                {"type": "temperature", "difference": 5.0, "alpha": 1e-5, "case": "a"},
            ),
        ],
    }
    model["regions"] += some(box(2, 5, 4, 6) | {"stiffness_factor": 0.5, "k": 3e3})
    model["supports"] += some(
        {"type": "point", "at": at(5, 4), "size": [0.2, 0.3], "height": [3.0, 4.0], "E": 3e7},
        {"type": "line", "start": at(3, 3), "end": at(5, 3), "thickness": 0.2, "height": 3.0, "E": 3e7},
    )
    model["beams"] += some({"start": at(1, 1), "end": at(1, 8), "width": 0.2, "depth": 0.3}) if composite else []
    model["loads"] += some(
        {"type": "point", "P": 2.0, "at": at(2, 7), "size": [0.2, 0.3], "moment_x": 1.5, "moment_y": -2.0, "case": "a"},
        {"type": "line", "p": [1.0, 4.0], "start": at(6, 1), "end": at(6, 4), "case": "b"},
        {"type": "profile", "q": [2.0, 1.0, 3.0], "y": [0.0, float(ys[1]), float(ys[3])], "case": "a"},
    )
    return model


def _items(model):
    return [item for table in ("openings", "regions", "hinges", "beams", "supports", "loads") for item in model[table]]


def _rename(table, first, second):
    names = {first: second, second: first}
    return {names.get(key, key): value for key, value in table.items()}


def _swap_edges(model, first, second):
    model["edges"] = _rename(model["edges"], first, second)
    if isinstance(model["plate"]["thickness"], dict):
        model["plate"]["thickness"] = _rename(model["plate"]["thickness"], first, second)


def mirrored(model):
    """x becomes a - x."""
    model, a = copy.deepcopy(model), model["plate"]["a"]
    _swap_edges(model, "left", "right")
    for item in _items(model):
        if "unbonded" in item and item["start"][1] == item["end"][1]:
            item["unbonded"] = [[a - end for end in stretch] for stretch in item["unbonded"]]
        item |= {key: [a - item[key][0], item[key][1]] for key in PLACES[:3] if key in item}
        item |= {"x": [a - end for end in item["x"]]} if "x" in item else {}
        item |= {"moment_x": -item["moment_x"]} if "moment_x" in item else {}
    return model


def transposed(model):
    """x and y change places."""
    model = copy.deepcopy(model)
    _swap_edges(model, "left", "bottom")
    _swap_edges(model, "right", "top")
    model["plate"] = _rename(_rename(model["plate"], "a", "b"), "Dx", "Dy")
    for item in _items(model):
        item |= {key: item[key][::-1] for key in PLACES if key in item}
        turned = _rename(_rename(item, "x", "y"), "moment_x", "moment_y")
        item.clear()
        item |= turned
    return model


def skewed(model, skew):
    """Sheared into a parallelogram. Its guided edges become free."""
    model, shift = copy.deepcopy(model), float(np.tan(np.radians(skew)))
    model["plate"] |= {"shape": "parallelogram", "skew": skew}
    model["edges"] = {name: "free" if edge == "guided" else edge for name, edge in model["edges"].items()}
    for item in _items(model):
        if "unbonded" in item:
            item["unbonded"] = [[end + shift * item["start"][1] for end in stretch] for stretch in item["unbonded"]]
        item |= {key: [item[key][0] + shift * item[key][1], item[key][1]] for key in PLACES[:3] if key in item}
        item |= {"x": [end + shift * item["y"][0] for end in item["x"]]} if "x" in item else {}
    return model


def rolled(model, hole):
    """Rolled up into a disc, or a ring with a `hole`. It loses its beams, its taper and its orthotropy."""
    model, a, b = copy.deepcopy(model), model["plate"]["a"], model["plate"]["b"]
    outline = {"radii": [hole, hole + a]} if hole else {"radius": a}
    model["plate"] = {"shape": "circle", "E": 3e7, "nu": 0.2, "thickness": 0.2} | outline
    model["edges"] = {"outer": "clamped"} | ({"inner": model["edges"]["right"]} if hole else {})
    model["beams"] = []
    for item in _items(model):
        item |= {key: [item[key][0] + hole, item[key][1] / b * 360] for key in PLACES[:3] if key in item}
        item |= {"x": [end + hole for end in item["x"]]} if "x" in item else {}
        item |= {"y": [end / b * 360 for end in item["y"]]} if "y" in item else {}
    return model


# Powers of force and length.
_DIMENSIONS = {
    **dict.fromkeys((*PLACES, "a", "b", "x", "y", "thickness", "offset", "unbonded", "settlement"), (0, 1)),
    **dict.fromkeys(("height", "width", "depth"), (0, 1)),
    **dict.fromkeys(("Dx", "Dy", "D1", "Dxy", "moment_x", "moment_y"), (1, 1)),
    **{
        "E": (1, -2),
        "q": (1, -2),
        "p": (1, -1),
        "P": (1, 0),
        "EA": (1, 0),
        "EI": (1, 2),
        "GJ": (1, 2),
        "unit_weight": (1, -3),
    },
}


def in_other_units(model, force, length):
    def scale(value, dimension):
        if isinstance(value, dict):
            return {key: scale(item, dimension) for key, item in value.items()}
        if isinstance(value, list):
            return [scale(item, dimension) for item in value]
        return value * force ** dimension[0] * length ** dimension[1]

    def convert(table, spread=0):
        """`spread` is the number of directions that its springs are spread over."""
        known = _DIMENSIONS | {"k": (1, -1 - spread), "k_rotation": (1, 1 - spread)}
        return {key: scale(value, known[key]) if key in known else value for key, value in table.items()}

    lists = {
        key: [convert(item, ("start" in item) + 2 * ("x" in item)) for item in value]
        for key, value in model.items()
        if isinstance(value, list)
    }
    return lists | {
        "plate": convert(model["plate"]),
        "edges": {name: convert(edge, 1) if isinstance(edge, dict) else edge for name, edge in model["edges"].items()},
        "foundation": model["foundation"] and convert(model["foundation"], 2),
    }
