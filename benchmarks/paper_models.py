"""The worked examples of the deck and sector papers, from their data files."""

from typing import Any

import numpy as np
import twins

import fdplate as fp
from fdplate.crosscheck import okamura, yamasaki


def okamura_arguments(deck: dict[str, Any], variant: str, load: str) -> dict[str, Any]:
    """The arguments of `okamura.solve` for one of the reference decks."""
    slab, how, patch = deck["definition"], deck["variants"][variant], deck["loads"][load]
    unbonded = [tuple(how["unbonded"]["x"])] if "unbonded" in how else []
    girders = [
        okamura.Girder(
            y=g["y"], EI=g["E"] * g["I"], EA=g["E"] * g["A"] * how["composite"], offset=g["e"], unbonded=unbonded
        )
        for g in slab["girders"]
    ]
    return {key: slab[key] for key in ("span", "width", "E", "nu")} | {
        "thickness": slab["h"],
        "girders": girders,
        "loads": [okamura.Patch(q=patch["q"], x=tuple(patch["x"]), y=tuple(patch["y"]))],
        "cross_beams": [okamura.CrossBeam(**how["cross_beam"])] if "cross_beam" in how else [],
    }


def okamura_deck(deck: dict[str, Any], variant: str) -> fp.Model:
    """The same deck as a model, with a case for each of its loads."""
    loads = [fp.PatchLoad(case=name, **patch) for name, patch in deck["loads"].items()]
    return twins.deck(**okamura_arguments(deck, variant, "uniform")).replace(loads=loads)


def yamasaki_arguments(case: dict[str, Any], *, mean: bool = False) -> dict[str, Any]:
    """The arguments of `twins.sector` and, with D and q, of `yamasaki.solve`."""
    plate = case["definition"]
    angle, condition = float(np.degrees(plate["alpha"])), "clamped" if "columns" in case else "simple"
    columns = [
        yamasaki.Column(
            edge=s["edge"], theta=s["phi"] * angle, width=s["width"] * angle, condition=condition, mean=mean
        )
        for s in plate["supports"]
    ]
    return {"radii": (plate["r1"], plate["r2"]), "angle": angle, "nu": plate["nu"], "columns": columns}
