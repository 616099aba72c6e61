"""Checks whose error could change their verdict are made again on a grid that is finer there."""

from collections.abc import Callable

from fdplate._checks import rows
from fdplate._checks.rows import Check
from fdplate._design_values.enveloping import envelopes
from fdplate._design_values.enveloping.envelopes import Loadings
from fdplate._design_values.plan_layout.slab_geometry import SlabGeometry, places_in

# Each round halves the leaves once more. A check that is still in doubt then lies too close to its limit to tell.
_MOST_ROUNDS = 4
# After one round, what is left of the error of a moving load comes from its steps. That round solves all
# tiles again, so it is made only if it could decide whether the design passes.
_MOST_ROUNDS_IF_MOVING = 1
# In depths: the leaves within this distance of a section are halved.
_AROUND = 0.5

Stage = Callable[[Loadings], list[Check]]


def resolved(geometry: SlabGeometry, group: Loadings, stages: list[tuple[Stage, list[Check]]]) -> list[Check]:
    """The checks of some stages, made again on finer grids while they are in doubt. Each stage comes with the checks
    that it made for the `group`.
    """
    by_stage = [checks for _, checks in stages]
    rounds = _MOST_ROUNDS
    if group.moves:
        has_failed = any(check.verdict == rows.FAILS for checks in by_stage for check in checks)
        rounds = 0 if has_failed else _MOST_ROUNDS_IF_MOVING
    for _ in range(rounds):
        doubtful = {
            k: of_stage for k, checks in enumerate(by_stage) if (of_stage := list(filter(rows.is_unresolved, checks)))
        }
        finer = doubtful and _finer(geometry, group, [check for of_stage in doubtful.values() for check in of_stage])
        if not finer:
            break
        group = finer
        for k in doubtful:
            by_stage[k] = stages[k][0](group)
    return [rows.given_up(check) for checks in by_stage for check in checks]


def _finer(geometry: SlabGeometry, group: Loadings, doubtful: list[Check]) -> Loadings | None:
    """The same loadings on a grid that is finer at the sections of some checks. A check without a section needs it
    finer everywhere.
    """
    everywhere = not geometry.plan.has_slab or any(check._section is None for check in doubtful)
    boxes = None if everywhere else [box for check in doubtful for box in _boxes(geometry, check)]
    analysis = group.first.analysis.finer_in({group.first.face: boxes})
    if analysis is None:
        return None
    return envelopes.Loadings([answer.within(analysis) for answer in group.chosen], group=group.group)


def _boxes(geometry: SlabGeometry, check: Check) -> list[tuple[float, ...]]:
    """Small boxes of the plan along the section of a check, each as its range of x and then of y."""
    reach = _AROUND * geometry.depth()
    places = places_in(check._section.segmentize(reach))
    return list(zip(places.real - reach, places.real + reach, places.imag - reach, places.imag + reach, strict=True))
