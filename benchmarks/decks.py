"""Decks under traffic, and lawful positions of that traffic as plain loads, laid out from the codes' own words."""

import numpy as np
import shapely

import fdplate as fp
from fdplate._analysis import beams
from fdplate._design_values.enveloping import positions
from fdplate._readings import reactions

SI, US = {"length": "m", "force": "kN"}, {"length": "ft", "force": "kip"}
SIMPLE_SPAN = {"left": "simple", "right": "simple"}


def traffic(length, middle, width, model="LM1", **more):
    return {"type": "traffic", "model": model, "start": (0, middle), "end": (length, middle), "width": width} | more


def simple_span(length, width, model="LM1", thickness=0.5, **more):
    plate = {"a": length, "b": width, "E": 3e7, "nu": 0.2, "thickness": thickness}
    loads = [traffic(length, width / 2, width, model, **more)]
    return {"units": SI if model == "LM1" else US, "plate": plate, "edges": SIMPLE_SPAN, "loads": loads}


SKEW_SLAB = {
    "units": SI,
    "plate": {"shape": "parallelogram", "a": 12, "b": 9, "skew": 30, "E": 3.4e7, "nu": 0.2, "thickness": 0.7},
    "supports": [
        {"type": "point", "name": f"{side}{k}", "at": (x + y * 3**-0.5, y), "size": 0.4, "k": 1.5e6}
        for side, x in (("W", 0.5), ("E", 11.5))
        for k, y in enumerate((1, 4.5, 8), 1)
    ],
    "loads": [traffic(17, 4.5, 7, surfacing=0.1)],
}
TWO_SPANS = {
    "units": US,
    "plate": {"a": 100, "b": 30, "E": 5.2e5, "nu": 0.2, "thickness": 2},
    "edges": SIMPLE_SPAN,
    "supports": [{"type": "line", "name": "pier", "start": (50, 0), "end": (50, 30)}],
    "loads": [traffic(100, 15, 27, "HL-93", surfacing=0.25)],
}
GIRDERS = {
    "units": SI,
    "plate": {"a": 16, "b": 8, "E": 3.4e7, "nu": 0.2, "thickness": 0.25},
    "edges": SIMPLE_SPAN,
    "beams": [
        {"name": f"G{k}", "start": (0, y), "end": (16, y), "width": 0.5, "depth": 1.0}
        for k, y in enumerate((1.25, 4, 6.75), 1)
    ],
    "loads": [traffic(16, 4, 7, surfacing=0.1)],
}


class Lawful:
    """Random positions of the traffic of a deck whose carriageway runs along x. Each is a list of (area, pressure)."""

    def __init__(self, data, seed):
        plate, self.load, self.random = data["plate"], data["loads"][0], np.random.default_rng(seed)
        self.length, lean = plate["a"], plate["b"] * np.tan(np.radians(plate.get("skew", 0)))
        self.slab = shapely.Polygon([(0, 0), (self.length, 0), (self.length + lean, plate["b"]), (lean, plate["b"])])
        self.length += lean
        self.width, self.kerb = self.load["width"], self.load["start"][1] - self.load["width"] / 2
        self.spread = 2 * self.load["surfacing"] + (plate["thickness"] if self.load["model"] == "LM1" else 0)

    def wheel(self, x, y, force, contact):
        touching, spread = (
            shapely.box(x - a / 2, y - b / 2, x + a / 2, y + b / 2) for a, b in (contact, np.add(contact, self.spread))
        )
        share, area = touching.intersection(self.slab).area / touching.area, spread.intersection(self.slab)
        return [(area, share * force / area.area)] if share > 0.01 else []

    def band(self, reach, low, high, pressure):
        area = shapely.box(reach[0], low, reach[1], high).intersection(self.slab)
        return [(area, pressure)] if area.area > 0.01 else []

    def lanes(self, width):
        """The right sides of some lanes, in any order. They often touch a kerb or each other."""
        most = int(self.width // width)
        count = most if self.random.random() < 0.8 else self.random.integers(1, most + 1)
        gaps = np.sort(self.random.uniform(-0.5, 1.5, count).clip(0, 1)) * (self.width - count * width)
        return self.random.permutation(self.kerb + gaps + width * np.arange(count))

    def position(self):
        """Vehicles mostly stand about abreast, since that governs."""
        near = self.random.uniform(0, self.length)
        reach = np.sort(self.random.choice([0, self.length, near, self.length / 2], 2, replace=False))
        reach = (0, self.length) if self.random.random() < 0.5 else reach
        return self.lm1(near, reach) if self.load["model"] == "LM1" else self.hl93(near, reach)

    def lm1(self, near, reach):
        found, lanes = self.band(reach, self.kerb, self.kerb + self.width, 2.5), self.lanes(3.0)
        found += self.band(reach, lanes[0], lanes[0] + 3, 6.5)
        for side, axle in zip(lanes, (300, 200, 100), strict=False):
            x = near + self.random.normal(0, 0.7)
            for dx, dy in ((-0.6, 0.5), (0.6, 0.5), (-0.6, 2.5), (0.6, 2.5)):
                found += self.wheel(x + dx, side + dy, axle / 2, (0.4, 0.4))
        return found

    def hl93(self, near, reach):
        lanes, found = self.lanes(12.0), []
        presence, gap = (1.2, 1.0)[len(lanes) - 1], self.random.choice([14, 30, self.random.uniform(14, 30)])
        truck, two = [(-gap, 32), (0, 32), (14, 8)], [(-14, 32), (0, 32), (14, 8)]
        two += [(x - 78, axle) for x, axle in two]
        axles, share = [(truck, 1.0), (truck, 1.0), ([(0, 25), (4, 25)], 1.0), (two, 0.9)][self.random.integers(4)]
        for side in lanes:
            shift, way = self.random.uniform(-1, 3, 2).clip(0, 2), self.random.choice([-1, 1])
            found += self.band(reach, side + shift[0], side + shift[0] + 10, share * presence * 0.064)
            for x, axle in axles:
                for dy in (2, 8):
                    force = share * presence * 1.33 * axle / 2
                    found += self.wheel(near + way * x, side + shift[1] + dy, force, (10 / 12, 20 / 12))
        return found


def as_patches(position):
    return [fp.PatchLoad(q=q, outline=area.exterior.coords[:-1]) for area, q in position]


def solved_as_typed(data, loads, tol=0.01):
    return fp.solve(fp.Model.from_dict(data | {"loads": loads}), tol=tol)


def values_of(data):
    """What is compared on a deck: for each name, the arguments of `Envelope.position`."""
    if data is SKEW_SLAB:
        points, cut = [(8.6, 4.5), (7.1, 1.2), (10, 6.1), (4.6, 5)], ((4.1, 0), (9.29, 9))
        found = {name: ("force", {"support": name}) for name in ("W1", "W2", "W3")}
    elif data is TWO_SPANS:
        points, cut = [(21, 15), (20, 3.5), (47.3, 8), (73.1, 20.4)], ((46.1, 0), (46.1, 30))
        found = {name: ("force", {"support": name}) for name in ("pier", "left")}
    else:
        points, cut = [(8, 2.6), (7.3, 4.2), (3.1, 5.5)], ((2.3, 0), (2.3, 8))
        found = {"left": ("force", {"support": "left"})}
        for beam, word, station in (("G1", "moment", 8), ("G2", "axial", 7), ("G1", "shear", 1), ("G3", "torque", 2)):
            found[f"{word} of {beam}"] = word, {"beam": beam, "station": station}
    found |= {f"{key} at {at}": (key, {"at": at}) for at in points for key in ("w", "mx", "my", "mxy", "qx")}
    return found | {f"{key} of the cut": (key, {"cut": cut}) for key in ("moment", "shear", "twist")}


def bounds_of(envelope, quantity, at=None, cut=None, support=None, beam=None, station=None):
    if at:
        return envelope.at(quantity, *at)
    if cut:
        return getattr(envelope.cut(*cut), quantity)
    return envelope.reaction(support) if support else envelope.beam(beam, quantity, station)


def reading_of(result, at=None, cut=None, support=None, beam=None, station=None):
    """All that is known at one place of `values_of`."""
    if at:
        return result.at(*at)
    if cut:
        return result.cut(*cut)
    return result.reactions[support] if support else result.beam(beam).at(station)


def _without_error(answer, quantity, at=None, cut=None, support=None, beam=None, station=None):
    """On a fixed grid the public calls also find the error, which takes a finer grid."""
    if support:
        return reactions.find(answer.state)[support].force
    if beam:
        index = beams.index_of(answer.model, beam)
        sides = beams.both_sides(answer.grid, index, np.array([float(station)]), 0)
        return np.mean([beams.evaluate(answer.state, index, each)[0, beams.NAMES.index(quantity)] for each in sides])
    return (positions.at_point(answer, quantity, at) if at else positions.of_cut(answer, quantity, cut))(answer)


def excesses(data, count, seed, cells):
    """For each of `values_of`: how far the worst of some lawful positions goes beyond the envelope, over its error.

    It also gives the share of the envelope that they reach. The positions are load cases on one even grid.
    """
    envelope, lawful, wanted = (
        fp.solve(fp.Model.from_dict(data), tol=0.01).envelope(),
        Lawful(data, seed),
        values_of(data),
    )
    found = {name: [] for name in wanted}
    for first in range(0, count, 25):
        cases = [str(number) for number in range(first, min(first + 25, count))]
        loads = [each.replace(case=case) for case in cases for each in as_patches(lawful.position())]
        model = fp.Model.from_dict(data | {"loads": loads})
        result = fp.solve(model, cells=cells)
        for case in model.cases:
            for name, (quantity, where) in wanted.items():
                found[name].append(_without_error(result[case]._answer, quantity, **where))
    ratios = {}
    for name, (quantity, where) in wanted.items():
        bounds, (low, high) = bounds_of(envelope, quantity, **where), (min(found[name]), max(found[name]))
        beyond = max(high - bounds.max, bounds.min - low)
        ratios[name] = beyond / bounds.error, max(high, -low) / max(bounds.max, -bounds.min)
    return ratios


def gap_to_typed(data, envelope, quantity, where):
    """How far the larger bound lies from what its position gives as plain loads, over the errors of both."""
    bounds = bounds_of(envelope, quantity, **where)
    bound = "max" if bounds.max > -bounds.min else "min"
    typed = reading_of(solved_as_typed(data, envelope.position(quantity, bound, **where)), **where)
    return abs(getattr(bounds, bound) - getattr(typed, quantity)) / (bounds.error + getattr(typed.error, quantity))
