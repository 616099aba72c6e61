"""The summary of a result as plain data, which the JSON output and the printed tables share."""

import math
from dataclasses import asdict
from typing import Any

import numpy as np

from fdplate._design import cuts, doubts, envelopes, extremes
from fdplate._errors import ModelError
from fdplate._grid.spots import Severity
from fdplate._output import labels
from fdplate._output.labels import place
from fdplate._solution import beams
from fdplate._solution.answer import Answer
from fdplate._solution.quantities import display_name

FORMAT = 1
ENVELOPE_KEYS = ("w", "mx", "my", "mx_bottom", "my_bottom", "mx_top", "my_top")


def reported(answer: Answer) -> list[Answer]:
    """What a full report covers: a chosen loading, or else every combination, or else all loads together."""
    return [answer] if answer.name else [answer.named(name) for name in answer.model.combinations] or [answer]


def as_dict(answer: Answer) -> dict[str, Any]:
    found: dict[str, Any] = finite(collect(answer))
    return found


def finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def collect(answer: Answer) -> dict[str, Any]:
    model, reactions = answer.model, answer.reactions
    parts = ("force", "moment_x", "moment_y")
    keys = labels.shown_quantities(model) if model.plate else []
    return {
        "format": FORMAT,
        "title": model.title,
        "case": answer.name,
        "units": dict(model.units) if model.units else None,
        "scheme": answer.analysis.scheme,
        "unknowns": answer.analysis.cases.unknowns,
        "tol": answer.analysis.tol,
        "converged": answer.converged,
        "error": asdict(answer.error),
        "extremes": {display_name(key, model._polar): asdict(extremes.find(answer, key)) for key in keys},
        "probes": [_probe(answer, index) for index in range(len(model.probes))],
        "reactions": {
            "total": reactions.total,
            "load": reactions.load,
            "supports": [{"name": r.name, "kind": r.kind, "at": r.at, **_pick(r, parts)} for r in reactions],
        },
        "beams": [_beam(answer, index) for index in range(len(model.beams))],
        "cuts": [
            {
                "name": cut.name or f"cuts[{index}]",
                "start": cut.start,
                "end": cut.end,
                **_pick(cuts.cut(answer, cut.start, cut.end), cuts.NAMES),
            }
            for index, cut in enumerate(model.cuts)
        ],
        "singular_points": [asdict(point) for point in answer.singular_points],
        "warnings": doubts.of(answer),
    }


def _pick(source: Any, names: Any) -> dict[str, Any]:
    error = source.error
    return {name: getattr(source, name) for name in names} | {"error": {name: getattr(error, name) for name in names}}


def _probe(answer: Answer, index: int) -> dict[str, Any]:
    """A probe on the plate gives the plate's quantities, and one on a bare beam the beam's."""
    model, probe = answer.model, answer.model.probes[index]
    head = {"name": probe.name or f"probes[{index}]", "at": probe.at}
    if model.plate and np.isfinite((point := answer.at([probe.at[0]], [probe.at[1]])).w[0]):
        names = dict.fromkeys(
            name for key in labels.shown_quantities(model) for name in (key, display_name(key, model._polar))
        )
        found = {name: float(getattr(point, name)[0]) for name in names}
        return head | found | {"error": {name: float(getattr(point.error, name)[0]) for name in names}}
    snap = max(answer.layout.snap)
    for k, beam in enumerate(model.beams):
        station = probe.at[beam._along]
        if abs(probe.at[1 - beam._along] - beam._position) <= snap and beam._range[0] <= station <= beam._range[1]:
            return head | {"beam": beams.name_of(model, k)} | _pick(answer.beam_at(k, station), beams.NAMES)
    raise ModelError(
        f"probes[{index}].at: {place(probe.at)} is in an opening or off the beams, and has no value. Move it."
    )


def _stations(answer: Answer, index: int) -> np.ndarray:
    nodes = answer.stations(index)
    return np.unique(np.linspace(nodes[:-1], nodes[1:], 17))


def _beam(answer: Answer, index: int) -> dict[str, Any]:
    stations = np.tile(_stations(answer, index), 2)
    sides = [answer.beam_at(index, stations[: len(stations) // 2], side) for side in ("left", "right")]
    severe = beams.spots_on(answer.grid.structure.for_refinement.layout, answer.roughness, index, Severity.SEVERE)
    clear = beams.zone_of(severe, answer.layout.beams[index].along, stations, share=0.5) == 0
    found: dict[str, Any] = {"name": beams.name_of(answer.model, index)}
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


def envelope(answer: Answer) -> dict[str, Any] | None:
    """Bounds over the combinations and patterns, where there is more than one loading to choose from."""
    found, model = envelopes.of(answer), answer.model
    if len(found.names) == 1 and not found.patterned:
        return None
    wanted = [
        (key, bound)
        for key in (ENVELOPE_KEYS if model.plate else ())
        for bound in ("max", "min")
        if not key.endswith("top" if bound == "max" else "bottom")
    ]
    worst: dict[str, Any] = {}
    for (key, bound), (extreme, name) in zip(
        wanted, extremes.of_envelope(found, wanted) if wanted else (), strict=True
    ):
        worst.setdefault(display_name(key, answer.layout.polar), {})[bound] = asdict(extreme) | {"from": name}
    members = []
    for index in range(len(model.beams)):
        stations, entry = _stations(answer, index), dict[str, Any](name=beams.name_of(model, index))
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
    reactions = [{"name": r.name} | asdict(found.reaction(r.name)) for r in found.first.reactions]
    return {
        "of": found.names,
        "patterned": found.patterned,
        "extremes": worst,
        "beams": members,
        "reactions": reactions,
    }


def everything(answer: Answer) -> dict[str, Any]:
    """The first loading of a report, with every combination and the envelope under it."""
    found = [collect(each) for each in reported(answer)]
    combinations = {each["case"]: each for each in found if each["case"] in answer.model.combinations}
    return found[0] | {"combinations": combinations, "envelope": envelope(answer)}
