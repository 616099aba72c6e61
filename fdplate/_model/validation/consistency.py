"""Checks that span several tables of a model."""

from typing import Any

from fdplate._model import face_tables, reinforcement
from fdplate._model.coordinates import PLACED, in_plan
from fdplate._model.entries.edges import edge_table
from fdplate._model.entries.loads import MovingLoad, ProfileLoad
from fdplate._model.entries.outlines import MAX_CORNERS, Shaped
from fdplate._model.entries.plate import Plate
from fdplate._model.fields import FieldError, suggest
from fdplate._model.tables import Tables
from fdplate._model.validation import moving, restrictions

# A coordinate typed to seven digits still counts as being on the edge.
SAME_PLACE = 1e-7
MAX_CORNERS_IN_ALL = 5 * MAX_CORNERS


# The loads that a grillage can take. It shares out only pressures that are constant or linear.
_ON_BARE_BEAMS = ("point", "line", "uniform", "patch", "hydrostatic", "profile", "self_weight", "traffic", "vehicle")


def check(model: Tables) -> None:
    """Raise `ModelError` where the tables of `model` contradict each other."""
    _check_corner_count(model)
    typed = model
    if not model.tank:
        model = in_plan(model)
    restrictions.check_shape(model)
    if not model.tank:
        _refuse_faces(model)
    if model.tank:
        face_tables.check(model, model.tank)
    elif model.plate is None:
        _check_grillage(model)
    else:
        _check_edges(model, model.plate)
        # On other shapes it takes the plan to tell what is off the slab.
        if not (model.plate.outline or model._skew):
            _check_places(model, typed, model.plate)
        _check_thickness(model, model.plate)
        if model._thick:
            restrictions.check_thick(model, model.plate)
    _check_names(model)
    if model.combinations:
        _check_combinations(model)
    _check_materials(model)
    _check_actions(typed)
    moving.check(typed)
    _check_envelopes(typed)
    reinforcement.check(typed)
    if not model._support_that_lets_go:
        return
    for index, load in enumerate(model.loads):
        if getattr(load, "pattern", False):
            raise FieldError(
                f"loads[{index}].pattern",
                f"is not supported with {model._support_that_lets_go}. Write each pattern as a combination of patches.",
            )


def _refuse_faces(model: Tables) -> None:
    for table in face_tables.ON_A_FACE:
        for index, item in enumerate(getattr(model, table)):
            for key, thing in (("on", "face"), ("cell", "cell")):
                if getattr(item, key, None):
                    raise FieldError(
                        f"{table}[{index}].{key}", f"names a {thing}, and only a [tank] has those. Remove it."
                    )


def _check_corner_count(model: Tables) -> None:
    count = 0
    for table in ("openings", "regions", "loads"):
        count += sum(len(getattr(entry, "outline", None) or ()) for entry in getattr(model, table))
        if count > MAX_CORNERS_IN_ALL:
            raise FieldError(table, f"the outlines have over {MAX_CORNERS_IN_ALL} corners in all. Simplify them.")


def _check_actions(model: Tables) -> None:
    """A case without an action would be left out of every combination."""
    if not model.actions:
        return
    cases, named = {case.casefold() for case in model.cases}, {case.casefold() for case in model.actions}
    for case in model.actions:
        if case.casefold() not in cases:
            raise FieldError(f"actions.{case}", f"no load has this case. {suggest(case, model.cases)}")
    for case in model.cases:
        if case.casefold() not in named:
            raise FieldError("actions", f'the case {case!r} is missing. Give its kind, such as "permanent".')


def _check_envelopes(model: Tables) -> None:
    loadings = [*model._combined.combinations, *model.cases]
    known = {loading.casefold() for loading in loadings}
    for key in ("ultimate", "service", "cracking"):
        name, choices = getattr(model.design, key, None), [*model._combined.groups, *loadings]
        if name and name.casefold() not in map(str.casefold, choices):
            raise FieldError(f"design.{key}", f"there is no group or combination {name!r}. {suggest(name, choices)}")
    for group, names in model.envelopes.items():
        for name in names:
            if name.casefold() not in known:
                raise FieldError(f"envelopes.{group}", f"there is no combination {name!r}. {suggest(name, loadings)}")
        if group.casefold() in known and group.casefold() not in {name.casefold() for name in names}:
            raise FieldError(f"envelopes.{group}", "has the name of a combination that is not in it. Rename it.")


def _check_materials(model: Tables) -> None:
    """Members that are given by their section take the plate's material, unless they have their own."""
    plate = model.plate or model.tank
    needs: list[tuple[str, int, Any, list[str]]]
    needs = [("supports", k, support, ["E"]) for k, support in enumerate(model.supports) if support.height]
    for k, beam in enumerate(model.beams):
        if beam.depth:
            needs.append(("beams", k, beam, ["E"] if "GJ" in beam.model_fields_set else ["E", "nu"]))
    for table, index, member, keys in needs:
        for key in keys:
            if getattr(member, key) is None and getattr(plate, key, None) is None:
                raise FieldError(f"{table}[{index}].{key}", "is missing, and there is no plate that has it. Add it.")
    if model.foundation and not model._bedded:
        raise FieldError("foundation.k", "is missing or zero. Give a positive modulus, here or in a region.")


def _check_names(model: Tables) -> None:
    for table in ("supports", "beams"):
        taken = {*model.plate._edge_names, "foundation"} if model.plate and table == "supports" else set()
        for index, item in enumerate(getattr(model, table)):
            name = (item.name or f"{table}[{index}]").casefold()
            if name in taken:
                raise FieldError(f"{table}[{index}].name", f"{name!r} is in use. Choose another name.")
            taken.add(name)


def _check_grillage(model: Tables) -> None:
    if not model.beams:
        raise FieldError("plate", "is missing. Add [plate], [tank], or [[beams]] for a grillage.")
    if any(value for _, value in model.edges):
        raise FieldError("edges", "is not supported without a plate. Add [plate], or remove it.")
    for key in ("in_plane", "foundation", "openings", "regions", "cuts", "strips", "bars"):
        if getattr(model, key):
            raise FieldError(key, "is not supported without a plate. Add [plate], or remove it.")
    for index, load in enumerate(model.loads):
        if load.type not in _ON_BARE_BEAMS or getattr(load, "along", None):
            raise FieldError(f"loads[{index}]", "needs a plate. Load bare beams with forces and pressures.")
        if load.type == "self_weight" and not all(beam.depth for beam in model.beams):
            raise FieldError(f"loads[{index}]", "needs a plate, or the width and depth of every beam. Give those.")
        if load.type == "point" and any(load.size) and (any(load._couples) or not all(load.size)):
            raise FieldError(f"loads[{index}].size", "needs a plate for a couple or a flat size. Remove it.")
    for index, beam in enumerate(model.beams):
        if beam.offset:
            raise FieldError(f"beams[{index}].offset", "is not supported without a plate. Remove it.")
    for index, support in enumerate(model.supports):
        if any(getattr(support, "size", ())) and not support.height:
            raise FieldError(f"supports[{index}].size", "is not supported without a plate. Remove it.")


def _check_edges(model: Tables, plate: Plate) -> None:
    names = plate._edge_names
    listing = f"sides[0] to {names[-1]}" if plate.outline else ", ".join(names)
    remedy = f"is not an edge of a {plate._kind}. Use {listing}."
    for table in ("edges", "in_plane"):
        given = getattr(model, table)
        for key in (key for key, value in given or () if value is not None and key in given.model_fields_set):
            if key not in (("sides",) if plate.outline else names):
                raise FieldError(f"{table}.{key}", remedy.replace(listing, "sides") if plate.outline else remedy)
        if given and isinstance(given.sides, tuple) and len(given.sides) != len(names):
            raise FieldError(
                f"{table}.sides",
                f"has {len(given.sides)} entries for {len(names)} sides. Give one for each, or just one.",
            )
    for index, load in enumerate(model.loads):
        if load.type != "edge_moment":
            continue
        if load.edge not in names:
            raise FieldError(f"loads[{index}].edge", f"{load.edge} {remedy}")
        if edge_table(model.edges, load.edge).condition in ("clamped", "guided"):
            raise FieldError(f"loads[{index}].edge", f"the {load.edge} edge cannot rotate. Make it simple or free.")


def _check_places(model: Tables, typed: Tables, plate: Plate) -> None:
    extent = plate._extent
    (x0, x1), (y0, y1) = extent
    limits = [(low - SAME_PLACE * (high - low), high + SAME_PLACE * (high - low)) for low, high in extent]
    for table in PLACED:
        for index, item in enumerate(getattr(model, table)):
            # A profile may go on beyond the plate, as the ground does above a wall. So may a road.
            if isinstance(item, ProfileLoad | MovingLoad):
                continue
            for key, value in item.__dict__.items():
                # A round opening may notch an edge from outside.
                if key == "at" and isinstance(item, Shaped):
                    continue
                if key in ("at", "start", "end", "x", "y") and value and not _within(key, value, limits):
                    x, y = ("r", "the angle") if model._polar else ("x", "y")
                    round_a_circle = " Split what crosses the angle 0." if model._closed else ""
                    given = getattr(getattr(typed, table)[index], key)
                    raise FieldError(
                        f"{table}[{index}].{key}",
                        f"[{given[0]:.10g}, {given[1]:.10g}] is off the plate. "
                        f"Keep {x} within {x0:.10g} to {x1:.10g} and {y} within {y0:.10g} to {y1:.10g}."
                        + round_a_circle,
                    )


def _within(key: str, value: Any, limits: list[tuple[float, float]]) -> bool:
    first, second = limits[key == "y"], limits[key != "x"]
    return bool(first[0] <= value[0] <= first[1] and second[0] <= value[1] <= second[1])


def _check_thickness(model: Tables, plate: Plate) -> None:
    for index, region in enumerate(model.regions):
        if region.E and plate.E is None:
            raise FieldError(f"regions[{index}].E", "needs plate.E. Add that, or give a stiffness_factor.")
        if region.thickness and plate.thickness is None:
            raise FieldError(f"regions[{index}].thickness", "needs plate.thickness. Add that, or give D.")
        if region.D and plate.nu is None:
            raise FieldError(f"regions[{index}].D", "is not for an orthotropic plate. Give thicknesses.")
    known = model._has_thickness
    remedy = "needs the thickness. Give it for the plate and for every region."
    for index, load in enumerate(model.loads):
        if load.type == "profile" and not plate.outline:
            low, high = plate._extent[load._axis]
            if max(load._stations) <= low or min(load._stations) >= high:
                problem = f"is wholly off the plate. Put stations between {low:g} and {high:g}."
                raise FieldError(f"loads[{index}].{'xy'[load._axis]}", problem)
        if load.type in ("temperature", "self_weight") and not known:
            raise FieldError(f"loads[{index}]", f"a {load.type} load {remedy}")
    if plate.density and not known:
        raise FieldError("plate.density", remedy)
    if model._membrane:
        cause = "a composite beam or a horizontal load"
        if plate.nu is None or any(region.Dx for region in model.regions):
            raise FieldError("plate", f"{cause} is not supported on an orthotropic plate. Give E and nu.")
        if not known:
            raise FieldError("plate.thickness", f"{cause} {remedy}")


def _check_combinations(model: Tables) -> None:
    cases = model.cases
    known = {case.casefold() for case in cases}
    for name, factors in model.combinations.items():
        if name.casefold() in known:
            raise FieldError(f"combinations.{name}", "has the name of a case. Rename it.")
        if not factors:
            raise FieldError(f"combinations.{name}", "is empty. Give a factor for at least one case.")
        for case in factors:
            if case.casefold() not in known:
                raise FieldError(f"combinations.{name}.{case}", f"no load has this case. {suggest(case, cases)}")
