"""Whether the weight of a structure on soil holds it down against uplift."""

from fdplate._checks import rows
from fdplate._checks.rows import FLOTATION, Check
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.members import bearing
from fdplate._design_values.rows import FORCE, Action, Row
from fdplate._readings.answers import Answers

# The factors on the weight and on the uplift, as in the United Kingdom's annex to EN 1997-1.
ON_WEIGHT, ON_UPLIFT = 0.9, 1.1


def checks(subject: Answers, ultimate: Loadings) -> list[Check]:
    """The check for the `ultimate` combination that lifts most. Only what acts in all of them counts as weight."""
    loads = bearing.as_built(subject.typed, subject.analysis.totals) if subject.joined else {}
    if not loads:
        return []
    relief = subject.typed._combined.relief
    lasting = [
        case
        for case in loads
        if all(answer.factors[case] > relief(answer.name).get(case, 0.0) for answer in ultimate.chosen)
    ]
    weight = ON_WEIGHT * sum(max(loads[case], 0.0) for case in lasting)
    uplift, governing = max(
        (ON_UPLIFT * sum(max(-load, 0.0) for case, load in loads.items() if answer.factors[case] > 0), name)
        for name, answer in zip(ultimate.names, ultimate.chosen, strict=True)
    )
    if not uplift:
        return []
    lifting = Action(uplift, 0.0, governing, FORCE)
    values = {"uplift": lifting, "weight": Action(weight, _dimension=FORCE)}
    # Without any weight, the utilisation must still be a number.
    utilisation = rows.ratio(lifting, max(weight, 1e-3 * uplift))
    return [
        rows.checked(Row(ultimate.group, "tank", "", None, {}), FLOTATION, "EN 1997-1, 2.4.7.4", utilisation, values)
    ]
