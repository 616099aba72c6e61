"""All combinations of a model: those that are typed, and those that its code makes of its actions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, product
from typing import NamedTuple

from fdplate._codes import actions as rules
from fdplate._codes.actions import CHARACTERISTIC, PERMANENT, SERVICE, SUSTAINED, ULTIMATE, Factors, Rule
from fdplate._model.entries.actions import Action
from fdplate._model.entries.design import Design
from fdplate._model.fields import FieldError

# A group with more combinations than this is not listed. Each case then takes its worse factor by its sign.
_MOST_LISTED = 12
MAX_GENERATED = 1000
# The names of the combinations begin with these.
_SHORT_NAMES = {CHARACTERISTIC: "char", rules.FREQUENT: "freq", rules.QUASI_PERMANENT: "QP"}


class Combined(NamedTuple):
    """The factors of all `combinations`, and their `groups`, by their names.

    The `rules` are those behind the generated ones. Where a rule has two factors for a case, an envelope picks the
    worse for each value. `ultimate`, `service` and `cracking` name the groups for those purposes. The loadings that
    are `sustained` and the one that is `permanent` are known only from the actions.
    """

    combinations: Mapping[str, Mapping[str, float]]
    groups: Mapping[str, tuple[str, ...]]
    rules: Mapping[str, Rule]
    ultimate: str | None
    service: str | None
    cracking: str | None
    sustained: Sequence[Rule] = ()
    permanent: Rule | None = None

    @property
    def crack_widths(self) -> str | None:
        """The name of the group under which cracks are judged."""
        return rules.QUASI_PERMANENT if self.rules and rules.QUASI_PERMANENT in self.groups else self.service

    def rules_of(self, name: str) -> list[Rule]:
        """The rules of a group, of a combination or of a load case."""
        groups, combinations = ({key.casefold(): key for key in names} for names in (self.groups, self.combinations))
        members = self.groups[groups[name.casefold()]] if name.casefold() in groups else [name]
        return [self.rule_of(combinations.get(member.casefold(), member)) for member in members]

    def rule_of(self, name: str) -> Rule:
        """The rule of a combination by its exact name, or else of a load case."""
        typed = {case: Factors(factor, factor) for case, factor in self.combinations.get(name, {name: 1.0}).items()}
        return self.rules.get(name) or Rule("", typed)

    def relief(self, name: str | None) -> dict[str, float]:
        """How much less than its factor in a combination each case takes where it helps, by the case's folded name."""
        factors = self.rules[name].factors if name and name in self.rules else {}
        return {case.casefold(): high - low for case, (high, low) in factors.items() if high != low}


class Loads(NamedTuple):
    """The `actions` by their cases. Some cases are `patterned`: in whole if that is true, or else in part.

    Only where the model is `linear` do the effects of the cases add up.
    """

    actions: Mapping[str, Action]
    patterned: Mapping[str, bool]
    linear: bool


def combined(
    typed: Mapping[str, Mapping[str, float]], groups: Mapping[str, tuple[str, ...]], design: Design | None, loads: Loads
) -> Combined:
    """The `typed` combinations and their `groups` with the generated ones. A typed group joins that of its name."""
    ultimate, service, cracking = (getattr(design, key, None) for key in ("ultimate", "service", "cracking"))
    if not (loads.actions and design and design.code):
        return Combined(typed, groups, {}, ultimate, service, cracking or service)
    by_group = {
        group: _worked_out(group_rules, design.code, loads)
        for group, group_rules in rules.RULES[design.code](loads.actions, design._factors()).items()
    }
    sustained, permanent = by_group.pop(SUSTAINED), by_group.pop(PERMANENT)[0]
    named, all_groups = dict[str, Rule](), dict[str, tuple[str, ...]]()
    taken = {name.casefold() for name in (*typed, *groups, *loads.actions)}
    for group, group_rules in by_group.items():
        free = (name for k in count(1) if (name := f"{_SHORT_NAMES.get(group, group)} {k}").casefold() not in taken)
        members = dict(zip(free, group_rules, strict=False))
        joining = [name for name in typed if name.casefold() == group.casefold()]
        joining += [name for other, names in groups.items() if other.casefold() == group.casefold() for name in names]
        named |= members
        all_groups[group] = (*members, *dict.fromkeys(joining))
    generated = set(map(str.casefold, all_groups))
    all_groups |= {group: names for group, names in groups.items() if group.casefold() not in generated}
    factors = {name: {case: factor.adverse for case, factor in rule.factors.items()} for name, rule in named.items()}
    usual = CHARACTERISTIC if CHARACTERISTIC in by_group else SERVICE
    purposes = ultimate or ULTIMATE, service or usual, cracking or usual
    return Combined(factors | dict(typed), all_groups, named, *purposes, sustained, permanent)


def _worked_out(given: list[Rule], code: str, loads: Loads) -> list[Rule]:
    """The rules of a group, with no two cases that exclude each other. If they are few, each has single factors."""
    distinct = _needed(
        [variant for rule in given for variant in _alternatives(_reversed(rule, loads), code, loads.actions)]
    )
    always_listed = [case for case, in_whole in loads.patterned.items() if not in_whole]
    is_few = sum(2 ** len(_with_two_factors(rule, loads)) for rule in distinct) <= _MOST_LISTED
    listed = list(loads.actions) if is_few or not loads.linear else always_listed
    return _needed([variant for rule in distinct for variant in _listed(rule, listed, loads)])


def _reversed(rule: Rule, loads: Loads) -> Rule:
    """A rule in which a reversible case helps with the opposite factor, and without the cases that do not act."""
    factors = {}
    for case, (adverse, relieving) in rule.factors.items():
        if adverse:
            adverse = round(adverse, 12)
            factors[case] = Factors(adverse, -adverse if loads.actions[case].reversible else round(relieving, 12))
    return rule._replace(factors=factors)


def _alternatives(rule: Rule, code: str, actions: Mapping[str, Action]) -> Iterator[Rule]:
    """The rule once for each choice among the cases that exclude each other. The leading case is always chosen."""
    by_group: dict[str, list[set[str]]] = {}
    for case in rule.factors:
        if group := actions[case].group:
            by_group.setdefault(group.casefold(), []).append({case})
    apart = [{case for case in rule.factors if actions[case].kind in kinds} for kinds in rules.APART[code]]
    rivals = [*by_group.values(), apart] if all(apart) else list(by_group.values())
    _require_few(math.prod(map(len, rivals)), "Put more of the cases into one group, or join some")
    for chosen in product(*rivals):
        left_out = {case for choices, kept in zip(rivals, chosen, strict=True) for case in set().union(*choices) - kept}
        if rule.leading not in left_out:
            yield rule._replace(factors={case: factor for case, factor in rule.factors.items() if case not in left_out})


def _with_two_factors(rule: Rule, loads: Loads) -> list[str]:
    """The cases of a rule that have a choice of factors. A pattern leaves out what helps by itself."""
    return [
        case
        for case, (adverse, relieving) in rule.factors.items()
        if adverse != relieving and not (loads.patterned.get(case) and not relieving)
    ]


def _listed(rule: Rule, cases: Sequence[str], loads: Loads) -> Iterator[Rule]:
    """The rule once for each choice of the factors of some cases. A case with a pattern always has just one."""
    choices = [case for case in _with_two_factors(rule, loads) if case in cases or case in loads.patterned]
    _require_few(2 ** len(choices), "Where supports let go, each is solved alone. Join cases, or type the combinations")
    factors = {
        case: Factors(factor.adverse, factor.adverse) if case in loads.patterned else factor
        for case, factor in rule.factors.items()
    }
    for chosen in product(*(rule.factors[case] for case in choices)):
        chosen_factors = factors | {case: Factors(factor, factor) for case, factor in zip(choices, chosen, strict=True)}
        acting = {case: pair for case, pair in chosen_factors.items() if pair.adverse}
        yield rule._replace(factors=acting, leading=rule.leading if rule.leading in acting else None)


def _needed(candidates: list[Rule]) -> list[Rule]:
    """The rules without those whose factors all lie within another's. The worst effect lies at an end of a range."""
    _require_few(len(candidates), "Join cases, or type the combinations")

    def covers(rule: Rule, other: Rule) -> bool:
        for case in rule.factors.keys() | other.factors.keys():
            outer, inner = (either.factors.get(case, Factors(0.0)) for either in (rule, other))
            if min(inner) < min(outer) or max(inner) > max(outer):
                return False
        return True

    kept: list[Rule] = []
    for rule in candidates:
        if not any(covers(other, rule) for other in kept):
            kept = [*(other for other in kept if not covers(rule, other)), rule]
    return [rule for rule in kept if rule.factors] or kept


def _require_few(number: int, remedy: str) -> None:
    if number > MAX_GENERATED:
        raise FieldError("actions", f"they give over {MAX_GENERATED} combinations in one group. {remedy}.")
