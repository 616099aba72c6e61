"""The summary of a result as plain data, which the JSON output and the printed tables share."""

import math
from dataclasses import asdict
from typing import Any

from fdplate._analysis import beams
from fdplate._design_values import validity
from fdplate._design_values.enveloping import beam_extremes, envelopes, extremes
from fdplate._design_values.enveloping.envelopes import Group, Loadings
from fdplate._design_values.enveloping.extremes import BOUNDS, Extreme, Wanted
from fdplate._design_values.members import bearing, walls
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import Row
from fdplate._model.model import Model
from fdplate._readings import reactions
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers
from fdplate._readings.quantities import QUANTITIES, display_name
from fdplate._report.formatting import labels
from fdplate._report.formatting.tables import Table
from fdplate._report.tabulated import inputs, probes

FORMAT = 1
_PARTS = ("force", "moment_x", "moment_y")


def wood_armer(model: Model) -> list[Wanted]:
    """The extremes of the design moments. On a parallelogram they include those for bars along its edges."""
    bars = ["mx", "my", "mx_skew", "my_skew"] if model._skew else ["mx", "my"]
    return [Wanted(f"{name}_{face}", bound) for face, bound in (("bottom", "max"), ("top", "min")) for name in bars]


def as_dict(subject: Answers) -> dict[str, Any]:
    """The summary as JSON can hold it."""
    data: dict[str, Any] = finite(collect(subject))
    return data


def finite(value: Any) -> Any:
    """Some nested data with None for each number that is not finite."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [finite(item) for item in value]
    return (float(value) if math.isfinite(value) else None) if isinstance(value, float) else value


def collect(subject: Answers) -> dict[str, Any]:
    """The summary of one loading. Joined faces each have a summary of their own, under "faces"."""
    model, analysis, reactions = subject.typed, subject.analysis, subject.reactions
    data: dict[str, Any] = {
        "format": FORMAT,
        "title": model.title,
        "case": subject.name,
        "units": model.units._labels if model.units else None,
        "scheme": analysis.scheme,
        "theory": "mindlin" if model._thick else "kirchhoff",
        "unknowns": analysis.cases.unknowns,
        "tol": analysis.tol,
        "converged": subject.converged,
        "error": asdict(subject.error),
        "contact": bearing.contact(subject.bearing),
        "reactions": {
            "total": reactions.total,
            "load": reactions.load,
            "supports": [
                {"name": support.name, "kind": support.kind, "at": support.at, **probes.pick(support, _PARTS)}
                for support in reactions
            ],
            "shared": [{"name": support.name, **probes.pick(support, ["force"])} for support in reactions.shared],
        },
        "warnings": validity.warnings_of(subject),
    }
    if not subject.joined:
        return data | _of_face(subject.first)
    data["reactions"]["horizontal"] = subject.applied.east, subject.applied.north
    return data | {"faces": {name: collect(subject.alone(name)) for name in subject.faces}}


def _of_face(answer: Answer) -> dict[str, Any]:
    model, alone = answer.model, Loadings([answer], patterns=False)
    wanted = _both_bounds(labels.shown_quantities(model) + labels.principal_quantities(model)) if model.plate else []
    data = {
        "extremes": _by_quantity(answer, wanted, extremes.of_answer(answer, wanted)),
        "probes": [probes.probe(answer, index) for index in range(len(model.probes))],
        "beams": _beams(alone, named=False),
        "derived": inputs.derived(answer.plan),
        "cuts": [probes.cut(answer, index) for index in range(len(model.cuts))],
        "singular_points": [asdict(point) for point in answer.singular_points],
    }
    if model._joints is not None:
        data["tension"] = Table("tension", tension_rows(answer)).entries()
    return data


def tension_rows(answer: Answer) -> list[Row]:
    """The forces across the joints of a face, under one loading."""
    return walls.tension_rows(SettingOut(answer.plan), [Loadings([answer], patterns=False)])


def _both_bounds(keys: list[str]) -> list[Wanted]:
    return [Wanted(key, bound) for key in keys for bound in BOUNDS]


def _entry(extreme: Extreme, *, is_shear: bool, named: bool) -> dict[str, Any]:
    entry = asdict(extreme) | {"unbounded": is_shear and extreme.near_singular}
    governing = entry.pop("governing")
    return entry | {"from": governing} if named else entry


def _by_quantity(answer: Answer, wanted: list[Wanted], worst: list[Extreme], *, named: bool = False) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for (key, bound), extreme in zip(wanted, worst, strict=True):
        entry = _entry(extremes.for_user(answer.plan, extreme), is_shear=QUANTITIES[key].order == 3, named=named)
        table.setdefault(display_name(key, answer.plan.axes.turning), {})[bound] = entry
    return table


def _beams(loadings: Loadings, *, named: bool) -> list[dict[str, Any]]:
    model, entries = loadings.first.model, []
    for index, path in enumerate(loadings.first.plan.beam_paths):
        entry: dict[str, Any] = {"name": beams.name_of(model, index)}
        for name, pair in beam_extremes.find(loadings, index).items():
            entry[name] = {
                bound: _entry(extreme, is_shear=False, named=named) | {"at": float(path.station_of(*extreme.at))}
                for bound, extreme in pair.items()
            }
        entries.append(entry)
    return entries


def envelope(group: Loadings) -> dict[str, Any] | None:
    """Bounds over the combinations and patterns, where there is more than one loading to choose from."""
    answer, model = group.first, group.first.model
    if len(group.names) == 1 and not group.patterned:
        return None
    wanted = _both_bounds(labels.shown_quantities(model)) + wood_armer(model) if model.plate else []
    wanted += _both_bounds(labels.principal_quantities(model)) if model.plate and not group.patterned else []
    rows = [
        {"name": support.name} | asdict(group.reaction(support.name))
        for support in reactions.rows(group.first.reactions)
    ]
    contacts = [(bearing.contact(loading), name) for loading, name in zip(group.chosen, group.names, strict=True)]
    return {
        "group": group.group,
        "of": group.names,
        "patterned": group.patterned,
        "extremes": _by_quantity(answer, wanted, extremes.of_envelope(group, wanted) if wanted else [], named=True),
        "contact": dict(zip(("min", "min_from"), min(contacts), strict=True)) if answer.plan.bedded else None,
        "beams": _beams(group, named=True),
        "reactions": rows[: len(group.first.reactions)],
        "shared": rows[len(group.first.reactions) :],
    }


def _envelopes(group: Group) -> dict[str, Any] | None:
    """The `envelope` of a plate, or that of each face by its name."""
    by_face = {name: envelope(loadings) for name, loadings in group.items()}
    if "" in by_face:
        return by_face[""]
    return by_face if any(by_face.values()) else None


def everything(subject: Answers) -> dict[str, Any]:
    """The first loading of a report, with every combination and the envelope under it."""
    summaries = [collect(loading) for loading in subject.reported()]
    combinations = {data["case"]: data for data in summaries if data["case"] in subject.typed._combined.combinations}
    by_group = {envelopes.any_face(group).group: _envelopes(group) for group in envelopes.groups_of(subject)}
    return summaries[0] | {
        "combinations": combinations,
        "envelope": next(iter(by_group.values())),
        "envelopes": {group: data for group, data in by_group.items() if data},
    }
