"""The limits of the theory and of the grid, as warnings."""

import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from fdplate._analysis import zones
from fdplate._analysis.recovery import COLUMN
from fdplate._design_values.members import bearing
from fdplate._design_values.plan_layout import spans
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.plan_layout.slab_geometry import filled
from fdplate._even_grid.mesh import edge_kinds
from fdplate._even_grid.printed import has_free_corner
from fdplate._geometry.plan import Plan
from fdplate._grid.spans import typical_span
from fdplate._model.model import Model
from fdplate._readings.answer import Answer
from fdplate._readings.answers import Answers

# A missed tolerance is traced to at most so many places, each with at least this share of the worst one's error.
_CULPRITS, _CULPRIT_SHARE = 3, 0.3
# Every combination asks for it, and finding the bays is slow.
_LONGEST_SPANS: WeakKeyDictionary[Plan, float] = WeakKeyDictionary()


def warnings_of(subject: Answers) -> tuple[str, ...]:
    """All warnings for one loading."""
    return (*of_files(subject.typed), *of_faces(subject), *of_whole(subject))


def of_reported(subject: Answers) -> list[str]:
    """The warnings for every loading that is reported, each once."""
    return list(dict.fromkeys(text for loading in subject.reported() for text in warnings_of(loading)))


def of_faces(subject: Answers) -> list[str]:
    scheme = subject.analysis.scheme
    return by_face({name: of_model(answer.plan, scheme) + of_loading(answer) for name, answer in subject.faces.items()})


def by_face(warnings: Mapping[str, list[str]]) -> list[str]:
    """Each warning once, after the names of its faces unless all have it."""
    faces: dict[str, list[str]] = {}
    for name, texts in warnings.items():
        for text in dict.fromkeys(texts):
            faces.setdefault(text, []).append(name)
    return [text if len(names) == len(warnings) else f"{', '.join(names)}: {text}" for text, names in faces.items()]


def of_whole(subject: Answers) -> list[str]:
    """The warnings that joined faces float, or that their loads leave a horizontal force to the ground."""
    if not subject.joined:
        return []
    loads, (_, east, north) = bearing.as_built(subject.typed, subject.analysis.totals), subject.applied
    floating = bearing.floating(loads, subject.name, subject.first.loading)
    warnings = [floating] if floating else []
    if east or north:
        size = f"{math.hypot(east, north):.0f}" if math.hypot(east, north) >= 10 else f"{math.hypot(east, north):.2g}"
        force = f"{size} {subject.typed.units.force}" if subject.typed.units else size
        under = f" under {subject.name}" if subject.name else ""
        warnings.append(
            f"The loads{under} leave a horizontal force of {force} unbalanced. Friction under the base, or a prop, is "
            "taken to resist it. Sliding is not checked."
        )
    return warnings


def of_files(model: Model) -> list[str]:
    return [text for receipt in model._receipts for text in receipt.warnings]


def of_model(plan: Plan, scheme: str = "compact") -> list[str]:
    """The warnings that hold for a model, whatever its loading."""
    model, warnings = plan.model, []
    if scheme == "zurmuhl" and has_free_corner(edge_kinds(plan)):
        warnings.append(
            'At a corner between two free edges, scheme "zurmuhl" converges very slowly and can be wrong by '
            '10% or more. Use the default scheme, "compact".'
        )
    thickness = plan.sections[0].thickness if plan.has_slab else math.nan
    if thickness > 0 and not plan.thick and (span := _span_below(plan, 10 * thickness * (1 - 1e-9))):
        warnings.append(
            f"The span {span:.3g} is under ten times the thickness {thickness:.3g}. Thin-plate theory leaves out "
            "shear deformation, so the real deflections are larger." + thick_option(plan)
        )
    if plan.axes.turning and not model._closed and plan.ranges[1][1] == 360:
        warnings.append(
            "A sector of 360 degrees is a slit ring: its ends are not joined. "
            'For a whole ring, give shape = "circle" and its radii.'
        )
    has_code = model.design and model.design.code
    if has_code and not model.combinations and not model._combined.ultimate:
        warnings.append("There are no combinations, so the checks take the loads as factored already.")
    if has_code and not any(load.type == "self_weight" for load in model.loads):
        warnings.append(
            'There is no self-weight. Add a load of the type "self_weight", unless the other loads include it.'
        )
    if not has_code and any(getattr(support, "capacity", None) for support in model.supports):
        warnings.append("A capacity is checked only with [design] code.")
    if not has_code and (model.actions or model.bars):
        warnings.append(f"The {'actions' if model.actions else 'bars'} are used only with [design] code.")
    combined = {case.casefold() for factors in model._combined.combinations.values() for case in factors}
    if left_out := [case for case in model.cases if combined and case.casefold() not in combined]:
        warnings.append(f"No combination includes the case {', '.join(map(repr, left_out))}.")
    grouped = {name.casefold() for names in model._combined.groups.values() for name in names}
    if left_out := [name for name in model.combinations if grouped and name.casefold() not in grouped]:
        warnings.append(f"No group under [envelopes] includes the combination {', '.join(map(repr, left_out))}.")
    return warnings + [plan.typed._explained(text) for text in _lost_in_openings(plan)]


def _span_below(plan: Plan, limit: float) -> float | None:
    """The longest span, if it is below the limit. The quick measure errs short, and spares most models the rest."""
    if typical_span(plan, carrying=True) >= limit:
        return None
    if plan not in _LONGEST_SPANS:
        _LONGEST_SPANS[plan] = max((bay.span for bay in spans.of(SettingOut(plan))), default=math.inf)
    return _LONGEST_SPANS[plan] if _LONGEST_SPANS[plan] < limit else None


def _lost_in_openings(plan: Plan) -> list[str]:
    """Warnings of patches that do not arrive whole, unless one is drawn across a notch of the outline to cover a whole
    floor.
    """
    if plan.model._on_axes and not plan.model.openings:
        return []
    warnings = []
    for index, load in enumerate(plan.model.loads):
        if load.type == "patch" and load.q:
            shape = plan.polygon_of(load)
            on_slab = plan.slab.intersection(shape)
            typed, carried = shape.area, on_slab.area
            notches = plan.slab.oriented_envelope.difference(filled(plan.slab)).intersection(shape).area
            whole_floor = on_slab.area > plan.slab.area / 2 and notches > 1e-3 * shape.area
            if (lost := typed - carried) > 1e-6 * typed + plan.nudge * shape.length and not whole_floor:
                over = "over an opening" if plan.encloses(shape) else "beyond the slab"
                warnings.append(
                    f"The patch loads[{index}] reaches {over}, so {load.q * lost:.4g} of its force of "
                    f"{load.q * typed:.4g} is removed. If a cover carries that part, add it as line loads on the rim."
                )
    return warnings


def of_loading(answer: Answer) -> list[str]:
    """The warnings of large deflections and of a missed tolerance, under one loading."""
    plan, warnings = answer.plan, []
    under = f" under {answer.name}" if answer.name else ""
    thickness = plan.sections[0].thickness if plan.has_slab else math.nan
    if thickness > 0:
        w = answer.state.on_nodes[:, COLUMN["w"]]
        # Sinking as a whole does not stretch the plate.
        deflection = float(np.ptp(w) if w.min() * w.max() > 0 else np.abs(w).max())
        if deflection > thickness / 2:
            warnings.append(
                f"The deflection {deflection:.3g}{under} is over half the thickness {thickness:.3g}. Linear theory "
                "leaves out the membrane action that then sets in."
            )
    if not answer.fixed and not answer.converged:
        warnings.append(_not_met(answer, under))
    return warnings


def _not_met(answer: Answer, under: str) -> str:
    analysis, error = answer.analysis, answer.error
    reached = (
        f"The tolerance {analysis.tol:g} was not met{under}. With {analysis.cases.unknowns} unknowns the estimated "
        f"errors are {error.deflection:.1e} in deflections and {error.moment:.1e} in moments."
    )
    if analysis.errors(answer.loading, answer.face).plate.floor > analysis.tol / 2 > 1e-9:
        stepped = any(load.type == "field" and callable(load.q) for load in answer.model.loads)
        return f"{reached} " + (
            "A pressure function has steps: give them as patches." if stepped else "Rounding allows no better."
        )
    if analysis.errors(answer.loading, answer.face).plate.rounding > error.moment > error.deflection:
        return f"{reached} Rounding allows no better."
    culprits = _culprits(answer)
    if culprits:
        reached += f" They arise mostly {', '.join(culprits)}."
    return f"{reached} Raise max_unknowns or tol."


def _culprits(answer: Answer) -> list[str]:
    """The places that cause most of the error, each with the feature that it lies at."""
    grid = answer.analysis.errors(answer.loading, answer.face).plate.coarse.grid
    leaf_errors = answer.analysis.leaf_errors_under(answer.loading, answer.face).max(axis=1)
    sizes = grid.extents.max(axis=1)
    by_place: dict[tuple[float, float] | None, str] = {}
    for leaf in np.argsort(-leaf_errors)[: 10 * _CULPRITS]:
        if leaf_errors[leaf] > _CULPRIT_SHARE * leaf_errors.max():
            x, y = grid.leaves.boxes[leaf].mean(axis=1)
            near = [(float(zones.from_spot(grid.plan, spot, x, y)), spot) for spot in answer.roughness.spots]
            distance, spot = min(near, default=(math.inf, None), key=lambda pair: pair[0])
            if spot and distance < 2 * sizes[leaf]:
                by_place[spot.at] = f"at the {spot.cause} at {grid.plan.point(*spot.at)}"
            else:
                by_place.setdefault(None, f"around {grid.plan.point(x, y)}")
    return list(by_place.values())[:_CULPRITS]


def thick_option(plan: Plan) -> str:
    """The end of a warning about thin-plate theory."""
    return f' Give the {"plate" if plan.model._joints is None else "tank"} theory = "mindlin".'
