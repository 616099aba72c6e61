"""Units of force and length as engineers write them, and the factors between them."""

import re
import unicodedata
from typing import NamedTuple

GRAVITY = 9.80665
_POUND, _INCH, _FOOT, _KILOGRAM = 4.4482216152605, 0.0254, 0.3048, GRAVITY


def _spelt(sizes: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in sizes.items() for word in words.split()}


# In newtons and metres. "Ton" is left out, since it has three meanings.
_FORCES = _spelt(
    {
        "n newton newtons": 1.0,
        "dan": 10.0,
        "kn kilonewton kilonewtons": 1e3,
        "mn": 1e6,
        "kgf kg": _KILOGRAM,
        "tonf tf t tonne tonnes": 1e3 * _KILOGRAM,
        "lb lbf lbs pound pounds": _POUND,
        "kip kips k": 1e3 * _POUND,
    }
)
_LENGTHS = _spelt(
    {
        "mm millimetre millimetres millimeter millimeters": 1e-3,
        "cm centimetre centimetres centimeter centimeters": 1e-2,
        "dm": 0.1,
        "m metre metres meter meters": 1.0,
        "in inch inches": _INCH,
        "ft foot feet": _FOOT,
        "yd": 3 * _FOOT,
    }
)
_SHORT = {
    **{"pa": "n/m2", "kpa": "kn/m2", "mpa": "n/mm2", "gpa": "kn/mm2"},
    **{"psi": "lb/in2", "ksi": "kip/in2", "psf": "lb/ft2", "ksf": "kip/ft2"},
    **{"plf": "lb/ft", "klf": "kip/ft", "pci": "lb/in3", "pcf": "lb/ft3", "kcf": "kip/ft3"},
}
_FORCE, _LENGTH = ("|".join(sorted(words, key=len, reverse=True)) for words in (_FORCES, _LENGTHS))
_UNIT = re.compile(rf"({_FORCE})?(?:[-·⋅*.×]?({_LENGTH})([234])?)?((?:/(?:(?:{_LENGTH})[234]?|rad))*)")


class Dimension(NamedTuple):
    """The powers of `force` and `length`."""

    force: int
    length: int


LENGTH, FORCE, STRESS = Dimension(0, 1), Dimension(1, 0), Dimension(1, -2)


class Unit(NamedTuple):
    """A unit, with its `size` in newtons and metres."""

    size: float
    dimension: Dimension


def parse(text: str) -> Unit | None:
    """A unit such as "kN", "kip-ft", "N/mm²" or "psf". None if it is not known."""
    if text.strip() == "mN":
        return Unit(1e-3, FORCE)
    word = re.sub(r"[\s^]", "", unicodedata.normalize("NFKC", text[:60])).casefold()
    word = re.sub(r"^(ft|in)[-·.]?(kips?|k|lb[fs]?)", r"\2\1", re.sub(r"sq\.?(m|mm|ft|in)$", r"\g<1>2", word))
    word = re.sub(r"^[a-z]+", lambda match: _SHORT.get(match[0], match[0]), word)
    if not (match := _UNIT.fullmatch(word)) or not (match[1] or match[2]):
        return None
    lengths = [(match[2], int(match[3] or 1))] if match[2] else []
    lengths += [(name, -int(power or 1)) for name, power in re.findall(r"/([a-z]+)(\d?)", match[4]) if name != "rad"]
    size = _FORCES[match[1]] if match[1] else 1.0
    for name, power in lengths:
        size *= _LENGTHS[name] ** power
    return Unit(size, Dimension(int(bool(match[1])), sum(power for _, power in lengths)))


def size_of(text: str, dimension: Dimension) -> float | None:
    """The size of a unit in newtons and metres, or None unless it is a known one of that dimension."""
    unit = parse(text)
    return unit.size if unit and unit.dimension == dimension else None


_MEASURE = re.compile(
    r"\s*([-+]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})(?:[eE][-+]?\d{1,3})?+)\s*((?:[^\W\d]|[%°]).{0,40})"
)
_US_BAR = re.compile(r"\s*# ?(\d{1,2})\s*")
# In inches. The smaller numbers are eighths.
_LARGE_US_BARS = {9: 1.128, 10: 1.27, 11: 1.41, 14: 1.693, 18: 2.257}


def is_measure(text: str) -> bool:
    """Whether a text is a number with a word after it, or the number of a US bar."""
    return bool(_MEASURE.fullmatch(text) or _US_BAR.fullmatch(text))


def us_bar(number: int) -> float:
    """The diameter of a US bar, in inches."""
    return _LARGE_US_BARS.get(number, number / 8)


def parts_of(measure: str) -> tuple[float, str]:
    """The number and the unit of a text that `is_measure`."""
    if bar := _US_BAR.fullmatch(measure):
        return us_bar(int(bar[1])), "in"
    parts = _MEASURE.fullmatch(measure)
    assert parts
    return float(parts[1]), parts[2].strip()


def measured(text: str, dimension: Dimension) -> float | None:
    """A number with its unit, in newtons and metres. None unless that is a known unit of the dimension."""
    if not is_measure(text):
        return None
    number, unit = parts_of(text)
    size = size_of(unit, dimension)
    return None if size is None else number * size


class System(NamedTuple):
    """The names of a model's units."""

    force: str
    length: str

    def size(self, dimension: Dimension) -> float | None:
        """The size of the model's unit for a dimension, or None if a name that it needs is not known."""
        force = size_of(self.force, FORCE) if dimension.force else 1.0
        length = size_of(self.length, LENGTH) if dimension.length else 1.0
        return force**dimension.force * length**dimension.length if force and length else None


def tidy(value: float) -> float:
    """The value without the last digits that a conversion leaves, as in 0.30000000000000004."""
    return float(f"{value:.14g}") + 0.0
