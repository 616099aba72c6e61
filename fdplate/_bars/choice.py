"""The choice of bars: for each layer a mat, and rectangles of extra bars that lie between its own."""

from itertools import product
from typing import NamedTuple

import numpy as np

from fdplate._bars import rectangles, sizes
from fdplate._bars.cracks import CrackControl
from fdplate._bars.demand import Demand
from fdplate._bars.layout import BarLayout, BarZone
from fdplate._bars.rectangles import Prices
from fdplate._model import reinforcement
from fdplate._readings.steel import LAYERS, Layer
from fdplate._types import Floats

# Bars are chosen again while they fall short, as large ones lose depth and cracks depend on the diameter.
_MOST_ROUNDS = 12
# So many mats are tried for a layer.
_MATS = 8
# What is weighed against steel. Placing a bar costs as much as this many mm² of it. A rectangle costs as much as the
# least steel over a square with this share of the span as its side. A bar above the model's own size costs so many
# times its steel.
_PLACING, _FEE_SIDE, _OVERSIZE = 15.0, 0.3, 1.15
# A bar that is over so many millimetres, and over this share of the slab's thickness, is hard to anchor and to bend
# back at an edge. It costs so many times its steel, and so is taken only where thinner bars do not fit.
_HEAVY, _HEAVY_OF_THICKNESS, _IF_HEAVY = 26.0, 0.1, 2.0
# The steel that holds a crack to a width grows about as this power of the diameter.
_FOR_CRACKS = 0.35
# In diameters: about how far bars run on beyond their rectangle.
_RUN_ON = 30.0


class _Option(NamedTuple):
    """Bars of a `diameter` and a `spacing`, with their `steel` per width, their `cost` and their share of `room`."""

    steel: float
    cost: float
    room: float
    diameter: float
    spacing: float


class Chooser:
    """The choice of bars that meet a `demand`, which may grow between its calls, and any control of `cracks`."""

    def __init__(self, demand: Demand, cracks: CrackControl | None, span: float) -> None:
        self._demand, self._cracks, self._lattice, self._span = demand, cracks, demand.lattice, span
        self._concrete = reinforcement.required(demand.typed.plan.model)
        self._thinnest = float(self._lattice.thickness[self._lattice.counted].min())
        self._added: dict[Layer, list[BarZone]] = {}
        self._for_cracks: set[Layer] = set()

    def layout(self) -> BarLayout:
        """The typed bars and the added ones. A layer that was enough in the last call keeps its bars."""
        layout = self._so_far()
        for _ in range(_MOST_ROUNDS):
            short = [layer for layer in LAYERS if layer not in self._added or self._falls_short(layout, layer)]
            if not short:
                break
            self._added |= {layer: self._zones(layer) for layer in short}
            layout = self._so_far()
        return layout

    def _so_far(self) -> BarLayout:
        return self._demand.typed.plus([zone for layer in LAYERS for zone in self._added.get(layer, ())])

    def _falls_short(self, layout: BarLayout, layer: Layer) -> bool:
        is_weak = self._demand.is_unmet_by(layout, layer)
        if not self._cracks:
            return is_weak
        shortfall = self._cracks.shortfall(layout, layer)
        if np.count_nonzero(shortfall) > len(shortfall) / 10:
            self._for_cracks.add(layer)
        return self._demand.add_to(layout, layer, self._lattice.spots, shortfall) or is_weak

    def _option(self, layer: Layer, diameter: float, spacing: float) -> _Option:
        """The option of some bars, whose sizes are in millimetres."""
        concrete = self._concrete
        cost = sizes.area_of(diameter) + _PLACING
        if diameter > concrete.bar * concrete.mm * (1 + 1e-9):
            cost *= _OVERSIZE
        if diameter > max(_HEAVY, _HEAVY_OF_THICKNESS * self._thinnest * concrete.mm) * (1 + 1e-9):
            cost *= _IF_HEAVY
        if layer in self._for_cracks:
            cost *= (diameter / (concrete.bar * concrete.mm)) ** _FOR_CRACKS
        room = (diameter + max(diameter, sizes.CLEAR)) / spacing
        steel, cost = (per_bar / spacing / concrete.mm for per_bar in (sizes.area_of(diameter), cost))
        return _Option(steel, cost, room, diameter / concrete.mm, spacing / concrete.mm)

    def _options(self, layer: Layer, spacings: list[float], room: float) -> list[_Option]:
        """The options that fit the `room` and that no other beats with more steel for less, by rising steel."""
        diameters = sizes.diameters(self._concrete, self._thinnest * self._concrete.mm)
        every = sorted((self._option(layer, *size) for size in product(diameters, spacings)), reverse=True)
        kept: list[_Option] = []
        for option in every:
            if option.room <= room and (not kept or option.cost < kept[-1].cost):
                kept.append(option)
        return kept[::-1]

    def _mats(self, layer: Layer) -> list[_Option]:
        """The mats worth trying. Where typed bars lie everywhere, the only one adds nothing and stands for their
        spacing.
        """
        concrete, lattice, lacking = self._concrete, self._lattice, self._demand.lacking[layer]
        typed = self._demand.typed.provided(layer, lattice.spots)
        widest = float(concrete.code.widest_spacing(self._thinnest * concrete.mm))
        spacings = sizes.spacings(concrete, widest)
        taken = float((typed.number * (typed.largest + np.maximum(typed.largest, sizes.CLEAR / concrete.mm))).max())
        if typed.number.min() * widest >= concrete.mm * (1 - 1e-9):
            return [_Option(0.0, 0.0, taken, 0.0, 1 / float(typed.number.min()))]
        low, usual, high = np.quantile(lacking[lattice.counted], (0.1, 0.8, 1.0))
        mats = [mat for spacing in spacings for mat in self._options(layer, [spacing], 1.0)]
        enough = sorted((mat for mat in mats if mat.steel >= low), key=lambda mat: mat.cost) or [max(mats)]
        lightest = [mat for mat in enough if mat.steel <= max(usual, high / 4) * 1.3] or enough[:1]
        picks = np.unique(np.geomspace(1, len(lightest), _MATS).round().astype(int)) - 1
        return [lightest[k]._replace(room=lightest[k].room + taken) for k in picks]

    def _zones(self, layer: Layer) -> list[BarZone]:
        """The cheapest mat for a layer, with the extra bars that it needs."""
        lattice, lacking, tried = self._lattice, self._demand.lacking[layer], []
        area = lattice.counted.sum() * lattice.steps.prod()
        for mat in self._mats(layer):
            cost, zones = self._extra_bars(layer, mat, np.maximum(lacking - mat.steel, 0.0))
            of_mat = [BarZone(layer, mat.diameter, mat.spacing)] if mat.steel else []
            tried.append((cost + mat.cost * area, of_mat + zones))
        return min(tried, key=lambda attempt: attempt[0])[1]

    def _extra_bars(self, layer: Layer, mat: _Option, lacking: Floats) -> tuple[float, list[BarZone]]:
        """The cost and the zones of the extra bars. They lie in every gap of the mat, in every second one, or two to a
        gap.
        """
        concrete, lattice, free = self._concrete, self._lattice, 1 - mat.room
        spacing = mat.spacing * concrete.mm
        spacings = [2 * spacing, spacing, sizes.rounded_down(concrete, spacing / 2)]
        options = self._options(layer, spacings, free)
        if not options:
            return float(1e3 * lacking.sum() * lattice.steps.prod()), []
        steel, cost, room, *_ = np.array(options).T.copy()
        fee = float(concrete.least(self._thinnest, *layer)) * (_FEE_SIDE * self._span) ** 2
        order = slice(None, None, -1 if layer.axis else 1)
        prices = Prices(steel, cost, room / free, lattice.steps[order].copy(), _RUN_ON * concrete.bar, fee)
        total, covering = rectangles.cover(lacking.T if layer.axis else lacking, prices)
        zones = []
        for cells, choice in covering:
            box = lattice.box_of(cells[order].tolist())
            zones.append(BarZone(layer, options[choice].diameter, options[choice].spacing, box=box))
        return total, zones
