"""What each column, pile and column load carries: its force, and the couples that act together with that."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import product
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from fdplate._blocks import CAPPED_ERROR, UNBOUNDED_FROM
from fdplate._design_values.enveloping.envelopes import Loadings, remembered
from fdplate._design_values.enveloping.together import Together
from fdplate._design_values.plan_layout import concentrated
from fdplate._design_values.plan_layout.setting_out import SettingOut
from fdplate._design_values.rows import COUPLE, FORCE, NUMBER, Action, Dimension, Row, action
from fdplate._equations.letting_go.beds import SOIL
from fdplate._readings.answer import Answer
from fdplate._types import Floats

PARTS: dict[str, Dimension] = {"force": FORCE, "moment_x": COUPLE, "moment_y": COUPLE}


class Concurrent(NamedTuple):
    """Actions ``values[member, part]`` that act together, with their `errors` and the `names` of their loadings."""

    values: Floats
    errors: Floats
    names: list[str]

    def actions(self, member: int, parts: Mapping[str, Dimension]) -> dict[str, Action]:
        by_part = zip(parts.items(), self.values[member].tolist(), self.errors[member].tolist(), strict=True)
        return {
            key: Action(value + 0.0, error if error < UNBOUNDED_FROM else np.inf, self.names[member], dimension)
            for (key, dimension), value, error in by_part
        }


def rows(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The rows of the table of columns: each action at its worst, with those that go with it."""
    if not set_out.point_forces:
        return []
    read, table = remembered(partial(actions_in, set_out)), []
    for group in groups:
        aims = list(product(range(len(PARTS)), (1, -1)))
        worst = dict(zip(aims, concurrent(group, read, aims), strict=True))
        for number, point_force in enumerate(set_out.point_forces):
            places: dict[tuple[Action, ...], list[str]] = {}
            for (part, sign), together in worst.items():
                if not part or any(rival.values[number, part] for rival in worst.values()):
                    words = places.setdefault(tuple(together.actions(number, PARTS).values()), [])
                    words.append(f"{'max' if sign > 0 else 'min'} {list(PARTS)[part]}")
            for acting, words in places.items():
                place = ", ".join(words) if len(places) > 1 else "max and min"
                values = dict(zip(PARTS, acting, strict=True))
                table.append(Row(group.group, point_force.name, place, point_force.at, values, _part=point_force.kind))
    return table


def actions_in(set_out: SettingOut, answer: Answer) -> Floats:
    """[value or error, ..., point force, part]: the actions of each point force about its axis.

    A column load is positive down.
    """
    actions = np.zeros((2, *np.shape(answer.reactions.load), len(set_out.point_forces), len(PARTS)))
    values, errors = actions
    for number, point_force in enumerate(set_out.supports):
        reaction = answer.reactions[point_force.name]
        error, lever = reaction.error, set_out.levers[number]
        for part, (name, arm) in enumerate(zip(PARTS, (0.0, lever.real, lever.imag), strict=True)):
            values[..., number, part] = getattr(reaction, name) + arm * reaction.force
            errors[..., number, part] = getattr(error, name) + abs(arm) * np.minimum(error.force, CAPPED_ERROR)
    bays = [answer.analysis.cases.bays[k] for k in answer.loading.bays or ()]
    for number, point_force in enumerate(set_out.column_loads, len(set_out.supports)):
        for index, whole in zip(point_force.loads, set_out.resultants[number], strict=True):
            load = answer.model.loads[index]
            values[..., number, :] += answer.factors[load.case.casefold()] * whole
            for k, loaded in enumerate(bays):
                if loaded.face == answer.face and index in loaded.loads:
                    values[k, number] += concentrated.resultant(set_out.geometry, load, point_force.at, loaded.bay)
    return actions


def concurrent(group: Loadings, read: Callable[[Answer], Floats], aims: Sequence[tuple[int, int]]) -> list[Concurrent]:
    """The actions that go together for each aim, which is a part and a sign, under the loading and pattern worst for
    it.
    """
    together, worst = Together(group, read), []
    members, parts = together.errors.shape[1:]
    rivals = together.worst_for(np.transpose([sign * np.eye(parts)[part] for part, sign in aims]))
    for number, (part, sign) in enumerate(aims):
        best = (sign * rivals[:, :, number, part]).argmax(axis=0)
        values, errors = rivals[best, np.arange(members), number], together.errors[best, np.arange(members)]
        worst.append(Concurrent(values, errors, [group.names[k] for k in best]))
    return worst


def of_piles(set_out: SettingOut, groups: list[Loadings]) -> list[Row]:
    """The rows of the table of piles: the bounds of each force, and of the shares of the load that they and the soil
    take.
    """
    if not set_out.piles:
        return []
    table, piles = [], set_out.piles
    for group in groups:
        for point_force in piles:
            values = {bound: action(group.reaction(point_force.name), bound, FORCE) for bound in ("max", "min")}
            table.append(Row(group.group, point_force.name, point_force.kind, point_force.at, values))
        sharing = {f"all {piles[0].kind}s": [point_force.name for point_force in piles]}
        if set_out.plan.bedded:
            sharing["soil"] = [SOIL]
        loaded = [
            (answer, name) for answer, name in zip(group.chosen, group.names, strict=True) if answer.reactions.load
        ]
        for member, names in sharing.items():
            if shares := [_share(answer, name, names) for answer, name in loaded]:
                values = {"max": max(shares, key=attrgetter("value")), "min": min(shares, key=attrgetter("value"))}
                table.append(Row(group.group, member, "share of the load", None, values))
    return table


def _share(answer: Answer, loading: str, names: list[str]) -> Action:
    sharing, load = [answer.reactions[name] for name in names], answer.reactions.load
    return Action(
        sum(reaction.force for reaction in sharing) / load,
        sum(reaction.error.force for reaction in sharing) / abs(load),
        loading,
        NUMBER,
    )
