"""The summary of a result as plain data, which the JSON output and the printed tables share."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from fdplate._errors import ModelError
from fdplate._grid.spots import Severity
from fdplate._output import labels
from fdplate._output.labels import place
from fdplate._results import beams, cuts
from fdplate._results.quantities import display_name
from fdplate._results.result import Result

FORMAT = 1
ENVELOPE_KEYS = ("w", "mx", "my", "mx_bottom", "my_bottom", "mx_top", "my_top")


def reported(result: Result) -> list[Result]:
    """What a full report covers: a chosen loading, or else every combination, or else all loads together."""
    return [result] if result.name else [result[name] for name in result.model.combinations] or [result]


def as_dict(result: Result) -> dict[str, Any]:
    found: dict[str, Any] = finite(collect(result))
    return found


def finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def collect(result: Result) -> dict[str, Any]:
    model, reactions = result.model, result.reactions
    parts = ("force", "moment_x", "moment_y")
    keys = labels.shown_quantities(model) if model.plate else []
    return {
        "format": FORMAT,
        "title": model.title,
        "case": result.name,
        "units": dict(model.units) if model.units else None,
        "scheme": result.scheme,
        "unknowns": result.unknowns,
        "tol": result.tol,
        "converged": result.converged,
        "error": asdict(result.error),
        "extremes": {display_name(key, model._polar): asdict(result.extremes(key)) for key in keys},
        "probes": [_probe(result, index) for index in range(len(model.probes))],
        "reactions": {
            "total": reactions.total,
            "load": reactions.load,
            "supports": [{"name": r.name, "kind": r.kind, "at": r.at, **_pick(r, parts)} for r in reactions],
        },
        "beams": [_beam(result.beam(index)) for index in range(len(model.beams))],
        "cuts": [
            {
                "name": cut.name or f"cuts[{index}]",
                "start": cut.start,
                "end": cut.end,
                **_pick(result.cut(cut.start, cut.end), cuts.NAMES),
            }
            for index, cut in enumerate(model.cuts)
        ],
        "singular_points": [asdict(point) for point in result.singular_points],
        "warnings": result.warnings,
    }


def _pick(source: Any, names: Any) -> dict[str, Any]:
    error = source.error
    return {name: getattr(source, name) for name in names} | {"error": {name: getattr(error, name) for name in names}}


def _probe(result: Result, index: int) -> dict[str, Any]:
    """A probe on the plate gives the plate's quantities, and one on a bare beam the beam's."""
    model, probe = result.model, result.model.probes[index]
    head = {"name": probe.name or f"probes[{index}]", "at": probe.at}
    if model.plate and np.isfinite((point := result.at([probe.at[0]], [probe.at[1]])).w[0]):
        names = dict.fromkeys(
            name for key in labels.shown_quantities(model) for name in (key, display_name(key, model._polar))
        )
        found = {name: float(getattr(point, name)[0]) for name in names}
        return head | found | {"error": {name: float(getattr(point.error, name)[0]) for name in names}}
    snap = max(result._layout.snap)
    for k, beam in enumerate(model.beams):
        station = probe.at[beam._along]
        if abs(probe.at[1 - beam._along] - beam._position) <= snap and beam._range[0] <= station <= beam._range[1]:
            return head | {"beam": result.beam(k).name} | _pick(result.beam(k).at(station), beams.NAMES)
    raise ModelError(
        f"probes[{index}].at: {place(probe.at)} is in an opening or off the beams, and has no value. Move it."
    )


def _stations(beam: beams.BeamResult) -> np.ndarray:
    return np.unique(np.linspace(beam.stations[:-1], beam.stations[1:], 9))


def _beam(beam: beams.BeamResult) -> dict[str, Any]:
    stations = np.tile(_stations(beam), 2)
    sides = [beam.at(stations[: len(stations) // 2], side=side) for side in ("left", "right")]
    severe = beams.spots_on(beam._result._reference_problem, beam._result._state.factors, beam._index, Severity.SEVERE)
    clear = beams.clear_of(severe, beam._beam._along, stations, share=0.5)
    found: dict[str, Any] = {"name": beam.name}
    for name in beams.NAMES:
        values, errors = (
            np.concatenate([getattr(each, name) for each in source]) for source in (sides, [s.error for s in sides])
        )
        # The shears have no peak at a singular point, so their extremes are taken from the rest.
        counted = np.isfinite(errors) & (clear | (name not in ("shear", "interface_shear")))
        found[name] = {}
        for key, sign in (("max", 1.0), ("min", -1.0)):
            k = int(np.where(counted | ~counted.any(), sign * values, -np.inf).argmax())
            beyond = bool((sign * values).max() > sign * values[k] + max(errors[k], 2e-3 * abs(values[k])))
            found[name][key] = {"value": values[k], "at": stations[k], "error": errors[k], "near_singular": beyond}
    return found


def envelope(result: Result) -> dict[str, Any] | None:
    """Bounds over the combinations and patterns, where there is more than one loading to choose from."""
    found, model = result.envelope(), result.model
    if len(found.names) == 1 and not found._bays:
        return None
    extremes: dict[str, Any] = {}
    for key in ENVELOPE_KEYS if model.plate else ():
        for bound in ("max", "min"):
            if not key.endswith("top" if bound == "max" else "bottom"):
                worst, name = found._worst(key, bound)
                extremes.setdefault(display_name(key, model._polar), {})[bound] = asdict(worst) | {"from": name}
    members = []
    for index in range(len(model.beams)):
        beam = found._chosen[0].beam(index)
        stations, entry = _stations(beam), dict[str, Any](name=beam.name)
        for name in ("w", "moment"):
            bounds = found.beam(index, name, stations)
            entry[name] = {
                bound: {
                    "value": getattr(bounds, bound)[k],
                    "at": stations[k],
                    "error": bounds.error[k],
                    "from": getattr(bounds, f"{bound}_from")[k],
                }
                for bound, k in (("max", bounds.max.argmax()), ("min", bounds.min.argmin()))
            }
        members.append(entry)
    reactions = [{"name": r.name} | asdict(found.reaction(r.name)) for r in found._chosen[0].reactions]
    return {
        "of": found.names,
        "patterned": bool(found._bays),
        "extremes": extremes,
        "beams": members,
        "reactions": reactions,
    }


def everything(result: Result) -> dict[str, Any]:
    """The first loading of a report, with every combination and the envelope under it."""
    found = [collect(each) for each in reported(result)]
    combinations = {each["case"]: each for each in found if each["case"] in result.model.combinations}
    return found[0] | {"combinations": combinations, "envelope": envelope(result)}
