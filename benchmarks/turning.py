"""A model as it would be typed on a drawing whose axes lie another way."""

import cmath
import math

import numpy as np

# In the order of the sides of a rectangle's outline.
SIDES = ("bottom", "right", "top", "left")
# 500 km from the origin, as map coordinates are.
FAR_AWAY = (300e3, 400e3)


class Turn:
    """Anticlockwise by `degrees` about the origin, and then moved by a `shift`."""

    def __init__(self, degrees, shift=(0.0, 0.0)):
        self.degrees, self.factor, self.shift = degrees, cmath.exp(1j * math.radians(degrees)), complex(*shift)

    def point(self, at):
        if isinstance(at, dict):
            return {"through": self.point(at["through"])}
        moved = complex(*at) * self.factor + self.shift
        return [moved.real, moved.imag]

    def model(self, data):
        """A model's dict. Its loads must not depend on the axes, as a hydrostatic one does."""
        found, plate = dict(data), dict(data["plate"])
        if "a" in plate:
            plate |= {"x": (0, plate.pop("a")), "y": (0, plate.pop("b"))}
            for table in (table for table in ("edges", "in_plane") if table in data):
                found[table] = {"sides": [data[table].get(name, "free") for name in SIDES]}
        found["plate"] = self._entry(plate)
        for table in ("supports", "beams", "hinges", "openings", "regions", "loads", "probes", "cuts"):
            found[table] = [self._entry(each) for each in data.get(table, ())]
        return found

    def _entry(self, given):
        found = dict(given)
        if "x" in found:
            (x0, x1), (y0, y1) = found.pop("x"), found.pop("y")
            found["outline"] = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
        if "outline" in found:
            found["outline"] = [self.point(each) for each in found["outline"]]
        found |= {key: self.point(found[key]) for key in ("at", "start", "end", "through") if key in found}
        if "size" in found:
            found["angle"] = found.get("angle", 0.0) + self.degrees
        if "moment_x" in found or "moment_y" in found:
            couple = complex(found.get("moment_x", 0.0), found.get("moment_y", 0.0)) * self.factor
            found |= {"moment_x": couple.real, "moment_y": couple.imag}
        if "unbonded" in found:
            axis = int(given["start"][0] == given["end"][0])
            found["unbonded"] = [sorted(abs(end - given["start"][axis]) for end in each) for each in found["unbonded"]]
        if found.get("edge") in SIDES:
            found["edge"] = f"sides[{SIDES.index(found['edge'])}]"
        return found

    def shares(self, quantity):
        """What makes up a quantity in the axes of the unturned model, from those in the turned one's."""
        c, s = self.factor.real, self.factor.imag
        return {
            "mx": {"mx": c * c, "my": s * s, "mxy": 2 * c * s},
            "my": {"mx": s * s, "my": c * c, "mxy": -2 * c * s},
            "mxy": {"mx": -c * s, "my": c * s, "mxy": c * c - s * s},
        }.get(quantity, {quantity: 1.0})

    def read(self, result, quantity, at):
        """A deflection or a moment in the axes of the unturned model, and its estimated error."""
        point, shares = result.at(*self.point(at)), self.shares(quantity).items()
        parts = [
            (share * getattr(point, key), abs(share) * getattr(point.error, key)) for key, share in shares if share
        ]
        return tuple(np.sum(parts, axis=0))
