"""What a design rests on: its materials, its combinations, and the choices that a checker must confirm."""

from fdplate._checks.rows import BEAM_TORSION, CRACK_WIDTH, DEFLECTION, FLOTATION, PUNCHING
from fdplate._checks.serviceability import deflection
from fdplate._checks.verdict import Verdict
from fdplate._codes.actions import PSI, Rule
from fdplate._design_values.rows import DETAIL, STRENGTH, Action
from fdplate._model import liquids, reinforcement
from fdplate._model.model import Model, faces_of
from fdplate._report.formatting.figures import Figures
from fdplate._report.formatting.sheets import Block, written_out

NOT_READ = (
    "The clauses were written from memory and from secondary sources. They were not read against the standards' own "
    "text, so a checker must confirm them, and each of these choices."
)
_TRAFFIC = {
    "LM1": "Lanes of LM1 may lie anywhere on the carriageway, and its wheels spread to the middle of the slab.",
    "HL-93": "Wheels of HL-93 spread only through the surfacing. Over a pier, two trucks are tried for every value.",
}


def materials(model: Model, figures: Figures) -> Block:
    """The strengths, factors and covers that the design rests on."""
    concrete = reinforcement.required(model)

    def shown(value: float, dimension: tuple[int, ...]) -> str:
        action = Action(concrete.in_model_units(value, *dimension[:2]), _dimension=dimension)
        return f"{written_out(float(figures.of(action)), 4)} {figures.unit(dimension)}"

    fc, fy, factors, *_ = concrete.materials
    sizes, design = concrete.design._sizes(model.units._system) if model.units else {}, concrete.design
    bars = (
        shown(concrete.bar * concrete.mm, DETAIL)
        if design.bar
        else f"{shown(concrete.bar * concrete.mm, DETAIL)}, assumed"
    )
    if design.depth:
        depth = ["Depth", f"{shown(design.depth * concrete.mm, DETAIL)} for all layers"]
    else:
        depth = ["Cover", f"{shown(sizes['bottom'], DETAIL)} at the bottom, {shown(sizes['top'], DETAIL)} at the top"]
        bars += "; those along x lie outermost"
    of_concrete, of_steel = (shown(strength, STRENGTH) for strength in concrete.block[:2])
    rows = [
        [
            "Strengths",
            f"concrete {shown(fc, STRENGTH)}, in tension {shown(concrete.fct, STRENGTH)}; steel {shown(fy, STRENGTH)}",
        ],
        ["Factors", ", ".join(f"{key} = {value:g}" for key, value in factors.items() if value)],
        ["In bending", f"concrete {of_concrete} over at most {concrete.block.deepest:.3g} d, steel {of_steel}"],
        ["Bars for the depths", bars],
        depth,
        ["Steel ratio for shear", f"{design.rho:g}, as given" if design.rho else "that of the bars placed"],
    ]
    if model._combined.service and not design.long_term:
        rows.append(["Long term", _long_term(model)])
    return Block(f"Basis: {concrete.code.NAME}", [], rows, text_columns=2)


def _long_term(model: Model) -> str:
    """The creep and the shrinkage in words, with what they follow from."""
    concrete, thickness = reinforcement.required(model), reinforcement.drying_thickness(model)
    if not concrete.service.SOFTENS:
        return f"λ = {concrete.creep(thickness):.3g}"
    text = f"creep {concrete.creep(thickness):.3g}, shrinkage {1e6 * concrete.shrinkage(thickness):.0f}e-6"
    if concrete.design.creep is None or concrete.design.shrinkage is None:
        text += f"; for {concrete.design.humidity:g}% humidity, loading at {concrete.design.age:g} days and cement N"
    return text


def sum_of(rule: Rule) -> str:
    """A combination as a sum, such as "1.35 G + (1.5 or 0) Q"."""
    terms = []
    for case, (adverse, relieving) in rule.factors.items():
        terms.append(f"{adverse:g} {case}" if adverse == relieving else f"({adverse:g} or {relieving:g}) {case}")
    return " + ".join(terms).replace("+ -", "- ")


def actions(model: Model) -> list[Block]:
    """The kind of each case, and the rule behind each combination that follows."""
    combined = model._combined
    if not combined.rules:
        return []
    has_psi, of_cases = reinforcement.required(model).design.code == "EC2", []
    for case, action in model.actions.items():
        given = {key: value for key, value in action if key != "kind" and value not in (None, False)}
        if has_psi and action.kind in PSI:
            given = {"psi": PSI[action.kind]} | given
        words = [key if value is True else f"{key.replace('psi', 'ψ')} = {value}" for key, value in given.items()]
        of_cases.append([case, action.kind, ", ".join(words)])
    of_rules = [
        [name, rule.equation + (f", {rule.leading} leads" if rule.leading else ""), sum_of(rule)]
        for name, rule in combined.rules.items()
    ]
    notes = ["Of two factors, each value takes the worse."] if any(map(combined.relief, combined.rules)) else []
    if any(getattr(load, "pattern", False) for load in model.loads):
        notes.append("A load with a pattern acts only on the bays where it does harm.")
    return [
        Block("Actions", ["case", "kind", ""], of_cases, text_columns=3),
        Block("Combinations", ["", "rule", "factors"], of_rules, notes, text_columns=3),
    ]


def to_confirm(model: Model, verdict: Verdict) -> Block:
    """The choices behind the checks that were made, for a checker to confirm."""
    concrete, kinds = reinforcement.required(model), {check.check for check in verdict.checks}
    is_ec2, choices = concrete.design.code == "EC2", []
    if is_ec2:
        choices.append("The factors are the recommended ones unless typed. Check them against the national annex.")
    if model.actions and is_ec2:
        choices.append("Each load case is one action, and leads in turn.")
    elif model.actions:
        choices.append("In service all loads act in full, but wind by 0.6 and earthquake by 0.7.")
    choices.append("Moments are elastic, on uncracked sections, and are not redistributed along a span.")
    if model.plate or model.tank:
        choices.append("Steel is a mean across the bars, over a fifth of the span within 2d to 6d.")
        choices.append("Bars run on beyond their rectangle by a full anchorage and one depth, or are bent back.")
    if PUNCHING in kinds and is_ec2:
        choices.append(f"Links may raise the resistance to punching {concrete.materials.factors['k_max']:g} times.")
    if any("wall" in check.place for check in verdict.checks if check.check == PUNCHING):
        choices.append("At the end or the corner of a wall, the punching shear is raised by 1.35 or 1.2.")
    if BEAM_TORSION in kinds:
        choices.append("Beams are designed for all of their elastic torque.")
    if DEFLECTION in kinds and not concrete.design.long_term:
        choices += _of_deflections(model)
    if CRACK_WIDTH in kinds and is_ec2:
        choices.append(
            f"Cracks may be {concrete.crack_limit:g} mm wide. Check that and the cover against the exposure."
        )
    if tightness := max(map(liquids.tightness, faces_of(model).values())):
        choices.append(f"Faces that a liquid presses on are of tightness class {tightness}.")
    choices += _of_traffic(model, is_ec2=is_ec2)
    if FLOTATION in kinds:
        choices.append("The groundwater rises no higher than its load says.")
    return Block("For the checker", notes=[NOT_READ, *(f"– {text}" for text in choices)])


def _of_traffic(model: Model, *, is_ec2: bool) -> list[str]:
    choices = []
    for name in dict.fromkeys(load.model for load in model.loads if load.type == "traffic"):
        choices.append(_TRAFFIC[name])
    if choices and is_ec2:
        choices.append("Traffic has the ψ of its tandems. The resistances are those of EN 1992-1-1, not of EN 1992-2.")
    elif choices:
        choices.append('The resistances are those of ACI 318, not of AASHTO. Surfacing needs the kind "surfacing".')
    return choices


def _of_deflections(model: Model) -> list[str]:
    limits = [f"span/{ratio:g} ({deflection.PLACES[name]})" for name, (ratio, _) in deflection.limits(model).items()]
    choices = [f"Deflections are limited to {' and '.join(limits)}."]
    if "after_finishes" in deflection.limits(model):
        choices.append("Finishes are placed once all permanent load acts.")
    choices.append("No load in construction cracks the slab more than those in service.")
    if not model.actions:
        choices.append("All of the loading in service is taken as sustained.")
    return choices
