"""The checks of deflection: cracked and in the long term, or elastic with a multiplier that is given."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import block_diag, csr_array
from shapely import Geometry

from fdplate._analysis.beams import name_of
from fdplate._checks import rows
from fdplate._checks.rows import DEFLECTION, PASSES, Check
from fdplate._cracking.deflections import NAMES, Cracked
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.bounds import Bounds
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.members import deflections
from fdplate._design_values.members.beam_rows import BeamSections
from fdplate._design_values.members.deflections import Source
from fdplate._design_values.plan_layout import beam_spans, spans
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import LENGTH, NUMBER, Action, Row, action
from fdplate._errors import ModelError
from fdplate._geometry.primitives.paths import as_point
from fdplate._model import reinforcement
from fdplate._model.model import Model
from fdplate._readings.answer import Answer
from fdplate._types import Complexes

PLACES = {"total": "total", "after_finishes": "after finishes", "live": "live"}
_NEEDS_ACTIONS = "only [actions] can say which loads are permanent. Give those"
# A span of a beam is read at so many points.
_POINTS = 25


class _Part(NamedTuple):
    """A bay or a span of a beam, as a `row` with its `span`. It covers a `shape`."""

    row: Row
    span: float
    shape: Geometry


class _Largest(NamedTuple):
    """For some parts: the `places` x + iy of their largest deflections, and what reads any source's bounds there."""

    places: Complexes
    read: Callable[[Source], Bounds]


def limits(model: Model) -> dict[str, tuple[float, str]]:
    """For each deflection that has a limit: the span over it, and the clause. A bridge has no finishes."""
    concrete, by_name = reinforcement.required(model), {}
    given = {"total": concrete.design.deflection_limit, "after_finishes": concrete.design.finishes_limit}
    if model._is_deck and concrete.design.finishes_limit is None:
        given["after_finishes"] = False
    for name in NAMES:
        typed, usual = given.get(name), concrete.service.LIMITS[name]
        if typed and typed is not True:
            by_name[name] = typed, "as given"
        elif usual and typed is not False:
            by_name[name] = usual, concrete.service.CLAUSES[name]
    return by_name


def why_not_cracked(answer: Answer) -> str | None:
    """The reason why the cracks of a slab cannot be followed, if there is one."""
    if not all(section.is_isotropic for section in answer.plan.sections):
        return "an orthotropic plate has no law of cracking. Give [design] long_term"
    return None


def require_cracks(answer: Answer) -> None:
    """Raise `ModelError` unless the cracks can be followed."""
    reinforcement.required(answer.model)
    if not answer.model._combined.service:
        raise ModelError("cracks need a loading in service. Give [actions], or [design] service.")
    if reason := why_not_cracked(answer):
        raise ModelError(f"{reason}, and multiply the elastic deflection.")


def cracked(set_out: SettingOut, answer: Answer, analysis: Cracked) -> list[Check]:
    """For each bay and each span of a beam, a check of every deflection that has a limit."""
    model, checks = answer.model, []
    bays, of_beams = spans.of(set_out), list(_spans_of_beams(set_out))
    parts = [_Part(Row("", bay.name, "", None, {}), bay.span, bay.slab) for bay in bays]
    parts += [part for part, _ in of_beams]
    for number, (name, (ratio, clause)) in enumerate(limits(model).items()):
        source = analysis.deflection(name, answer.face)
        largest = [_in_bays(set_out, bays, source.bounds)] if bays else []
        largest += [_along_beams([line for _, line in of_beams], source.bounds)] if of_beams else []
        causes = {} if number else _causes(answer, analysis, name)
        for part, (place, worst, values) in zip(parts, _read(largest, source.bounds, causes), strict=True):
            values = {"span": Action(part.span), **values, "deflection": worst}
            values["limit"] = Action(part.span / ratio, _dimension=LENGTH)
            row = replace(part.row, group=source.name, place=", ".join(filter(None, (part.row.place, PLACES[name]))))
            row = replace(row, at=as_point(place), _part=name)
            if part.shape.area:
                x, y = set_out.geometry.ranges(part.shape)
                row = replace(row, x=x, y=y)
            check = rows.checked(
                row, DEFLECTION, clause, rows.ratio(worst, part.span / ratio), values, _shape=part.shape
            )
            if name != "total" and not model.actions and check.verdict != PASSES:
                check = rows.unchecked(replace(row, values=values), DEFLECTION, _NEEDS_ACTIONS, _shape=part.shape)
            checks.append(rows.given_up(check))
    return checks


def _causes(answer: Answer, analysis: Cracked, name: str) -> dict[str, Source]:
    """The total deflection after each of its causes in turn. Creep is what it would add without cracks."""
    group = envelopes.of(answer.under(), answer.model._combined.crack_widths)
    causes: dict[str, Source] = {"elastic": partial(deflections.elastic, group, errors=False)}
    if reinforcement.required(answer.model).service.SOFTENS:
        causes["creep"] = partial(deflections.elastic, group, errors=False, factor=1 + analysis.creep)
    causes["cracking"] = analysis.before_last_cause(answer.face).bounds
    last = "shrinkage" if "creep" in causes else "creep"
    return causes | {last: analysis.deflection("total", answer.face).bounds}


def _read(largest: list[_Largest], source: Source, causes: dict[str, Source]) -> Iterator[tuple[complex, Action, Any]]:
    """The place and the worst deflection of each part, with what each cause adds to the total there."""
    for places, read in largest:
        worst, stages = read(source), [read(cause) for cause in causes.values()]
        for k, place in enumerate(places):
            of_part = worst.pick(k)
            bound = "max" if of_part.max >= -of_part.min else "min"
            added = np.diff([getattr(stage, bound)[k] for stage in stages], prepend=0.0)
            values = {
                name: Action(float(amount), _dimension=LENGTH) for name, amount in zip(causes, added, strict=True)
            }
            yield place, action(of_part, bound, LENGTH), values


def _in_bays(set_out: SettingOut, bays: list[spans.SlabBay], source: Source) -> _Largest:
    """The largest deflection of each bay, measured from its supports."""
    measure = deflections.BayDeflections(set_out, bays, from_root=True, from_supports=True)
    places = measure.places_of_largest(source)
    return _Largest(places, lambda other: measure.bounds(other, places[:, None]).pick((slice(None), 0)))


def _spans_of_beams(set_out: SettingOut) -> Iterator[tuple[_Part, tuple[Any, Any]]]:
    """Each span with its points, and the shares that its two ends have in the line that it is measured from."""
    plan, shares = set_out.plan, np.linspace(0, 1, _POINTS)
    for index, path in enumerate(plan.beam_paths):
        for span in beam_spans.of(set_out, index):
            low, high = span.centres
            ends = np.column_stack([1 - shares, shares]) * [bool(span.first), bool(span.last)]
            if not (span.first and span.last):
                ends = np.tile([bool(span.first), bool(span.last)], (_POINTS, 1)).astype(float)
            row = Row("", name_of(plan.model, index), span.name, None, {})
            part = _Part(row, (high - low) * path.per_station, set_out.geometry.line(path.between(low, high)))
            yield part, (path.point(path.share_at(low + shares * (high - low))), ends)


def _along_beams(lines: list[tuple[Any, Any]], source: Source) -> _Largest:
    """The largest deflection of each span of a beam, measured from the line between its ends."""
    places, blocks = np.concatenate([points for points, _ in lines]), []
    for _, ends in lines:
        blocks.append(np.eye(_POINTS))
        blocks[-1][:, [0, -1]] -= ends
    weights = block_diag([csr_array(block) for block in blocks], format="csr")
    bounds = source(places, weights)
    worst = np.maximum(bounds.max, -bounds.min).reshape(-1, _POINTS).argmax(axis=1) + _POINTS * np.arange(len(lines))
    return _Largest(places[worst], lambda other: other(places, weights[worst]))


def elastic(set_out: SettingOut, group: Loadings, bays: list[Row], reason: str | None) -> list[Check]:
    """The checks of the elastic deflection of the bays, and of the spans of beams that have no slab. With a `reason`,
    there is no multiplier.
    """
    plan, geometry = set_out.plan, set_out.geometry
    shapes, checks = {bay.name: bay.slab for bay in spans.of(set_out)}, []
    for row in bays:
        deflection = row.values.get("from_root", row.deflection)
        checks.append(
            replace(_times_multiplier(plan.model, row, deflection, row.span.value, reason), _shape=shapes[row.member])
        )
    for index, path in enumerate(plan.beam_paths):
        if (
            plan.has_slab
            and geometry.line(path).difference(geometry.slab.buffer(2000 * geometry.tolerance)).length
            < geometry.depth()
        ):
            continue
        for span, *_, (deflection, at) in BeamSections(set_out, [group], index).spans(group):
            row = Row(group.group, name_of(plan.model, index), span.name, at, {})
            checks.append(
                _times_multiplier(plan.model, row, deflection, float(np.ptp(span.centres)) * path.per_station, reason)
            )
    return checks


def _times_multiplier(model: Model, row: Row, elastic: Action, span: float, reason: str | None) -> Check:
    """The check of an elastic deflection times the multiplier for the long term. Without a multiplier, it can only show
    a failure.
    """
    concrete, row = reinforcement.required(model), replace(row, values={})
    multiplier, allowed = (
        concrete.design.long_term,
        span / (concrete.design.deflection_limit or concrete.code.DEFLECTION_LIMIT),
    )
    clause = "as given" if concrete.design.deflection_limit else concrete.code.CLAUSES["deflection"]
    values = {"span": Action(span), "elastic": elastic, "limit": Action(allowed, _dimension=LENGTH)}
    if multiplier:
        values["multiplier"] = Action(multiplier, _dimension=NUMBER)
        values["deflection"] = elastic._per(1 / multiplier, LENGTH)
        row = replace(row, note="the elastic deflection times long_term")
    check = rows.checked(row, DEFLECTION, clause, rows.ratio(values.get("deflection", elastic), allowed), values)
    if multiplier:
        return check
    if check.verdict == rows.FAILS:
        return rows.noted(check, "even before creep and cracking")
    return rows.unchecked(replace(row, values=values), DEFLECTION, reason or "", clause=clause)
