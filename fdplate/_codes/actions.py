"""How EN 1990 and ACI 318 combine actions.

A rule gives each load case two factors: one for where it does harm, and one for where it helps.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple, Protocol

# ψ0, ψ1 and ψ2 of the variable kinds: Table A1.1 of EN 1990, and for traffic the tandem's in Table A2.1.
PSI = {
    **dict.fromkeys(("residential", "office"), (0.7, 0.5, 0.3)),
    **dict.fromkeys(("assembly", "retail", "parking"), (0.7, 0.7, 0.6)),
    "storage": (1.0, 0.9, 0.8),
    "roof": (0.0, 0.0, 0.0),
    "snow": (0.5, 0.2, 0.0),
    "wind": (0.6, 0.2, 0.0),
    "temperature": (0.6, 0.5, 0.0),
    "traffic": (0.75, 0.75, 0.0),
}
_LASTING = ("permanent", "surfacing", "earth")
KINDS = ("permanent", "surfacing", *PSI, "seismic", "liquid", "earth")
ULTIMATE, CHARACTERISTIC, FREQUENT, QUASI_PERMANENT, SERVICE = (
    "ULS",
    "characteristic",
    "frequent",
    "quasi-permanent",
    "service",
)
# The loading that lasts, and the one that is there before the finishes. For ACI neither is a group that users see.
SUSTAINED, PERMANENT = "sustained", "permanent"
_ON_LIQUID, _ON_TRAFFIC = 1.2, 1.35
_LIVE = ("residential", "office", "assembly", "retail", "parking", "storage")


class Action(Protocol):
    """What the rules read of an entry of [actions]."""

    @property
    def kind(self) -> str: ...

    @property
    def psi(self) -> tuple[float, ...] | None: ...

    @property
    def factor(self) -> float | None: ...

    @property
    def sustained(self) -> float | None: ...


class Factors(NamedTuple):
    """The factor on a load case where it is `adverse`, and where it is `relieving`."""

    adverse: float
    relieving: float = 0.0


class Rule(NamedTuple):
    """The `factors` of the load cases that act, by the `equation` of a code. One case may be `leading`."""

    equation: str
    factors: dict[str, Factors]
    leading: str | None = None


def to_en_1990(actions: Mapping[str, Action], national: Mapping[str, float]) -> dict[str, list[Rule]]:
    """The rules of each group. With ξ = 1, (6.10b) is (6.10) and covers (6.10a)."""
    variable = [case for case, action in actions.items() if action.kind in PSI]
    is_reduced = national["xi"] < 1

    def for_strength(equation: str, leading: str | None, on_permanent: float) -> Rule:
        factors = {}
        for case, action in actions.items():
            if action.kind in PSI:
                usual = _ON_TRAFFIC if action.kind == "traffic" else national["gamma_q"]
                factors[case] = Factors((action.factor or usual) * (1.0 if case == leading else _psi(action)[0]))
            elif action.kind == "liquid":
                factors[case] = Factors(action.factor or _ON_LIQUID)
            elif action.kind != "seismic":
                adverse = on_permanent * (action.factor or national["gamma_g"])
                factors[case] = Factors(adverse, min(adverse, 1.0))
        return Rule(equation, factors, leading)

    def unfactored(equation: str, leading: str | None, on_leading: int | None, on_others: int) -> Rule:
        """A rule in which the leading case and the others take the ψ with these numbers."""
        factors = {}
        for case, action in actions.items():
            if case == leading:
                factors[case] = Factors(1.0 if on_leading is None else _psi(action)[on_leading])
            elif action.kind in PSI or action.kind == "liquid":
                factors[case] = Factors(_psi(action)[on_others])
            elif action.kind != "seismic":
                factors[case] = Factors(1.0, 1.0)
        return Rule(equation, factors, leading)

    leaders: list[str | None] = [*variable] or [None]
    ultimate = [for_strength("(6.10b)" if is_reduced else "(6.10)", case, national["xi"]) for case in leaders]
    if is_reduced:
        ultimate.append(for_strength("(6.10a)", None, 1.0))
    for case, action in actions.items():
        if action.kind == "seismic":
            rule = unfactored("(6.12b)", case, None, 2)
            ultimate.append(rule._replace(factors=rule.factors | {case: Factors(action.factor or 1.0)}))
    return {
        ULTIMATE: ultimate,
        CHARACTERISTIC: [unfactored("(6.14b)", case, None, 0) for case in leaders],
        FREQUENT: [unfactored("(6.15b)", case, 1, 2) for case in leaders],
        QUASI_PERMANENT: [unfactored("(6.16b)", None, None, 2)],
        SUSTAINED: [unfactored("(6.16b)", None, None, 2)],
        PERMANENT: [_permanent(actions)],
    }


def _psi(action: Action) -> tuple[float, ...]:
    """ψ0, ψ1 and ψ2 of an action. A liquid counts in full."""
    psi = action.psi or PSI.get(action.kind, (1.0, 1.0, 1.0))
    return psi if action.sustained is None else (*psi[:2], action.sustained)


def _permanent(actions: Mapping[str, Action]) -> Rule:
    lasting = (case for case, action in actions.items() if action.kind in _LASTING)
    return Rule("", dict.fromkeys(lasting, Factors(1.0, 1.0)))


# Table 5.3.1 of ACI 318-19. R is roof load, S snow, H earth and F a fluid. T takes the least that 5.3.6 allows.
_ACI_LETTERS = {
    **dict.fromkeys((*_LIVE, "traffic"), "L"),
    **{"permanent": "D", "surfacing": "D", "roof": "R", "snow": "S", "wind": "W", "seismic": "E"},
    **{"temperature": "T", "liquid": "F", "earth": "H"},
}
_ACI_EQUATIONS: list[tuple[str, dict[str, float]]] = [
    ("(5.3.1a)", {"D": 1.4}),
    ("(5.3.1b)", {"D": 1.2, "L": 1.6, "R": 0.5, "S": 0.5, "T": 1.0}),
    ("(5.3.1c)", {"D": 1.2, "R": 1.6, "S": 1.6, "L": 1.0, "T": 1.0}),
    ("(5.3.1c)", {"D": 1.2, "R": 1.6, "S": 1.6, "W": 0.5, "T": 1.0}),
    ("(5.3.1d)", {"D": 1.2, "W": 1.0, "L": 1.0, "R": 0.5, "S": 0.5, "T": 1.0}),
    ("(5.3.1e)", {"D": 1.2, "E": 1.0, "L": 1.0, "S": 0.2, "T": 1.0}),
    ("(5.3.1f)", {"D": 0.9, "W": 1.0, "T": 1.0}),
    ("(5.3.1g)", {"D": 0.9, "E": 1.0, "T": 1.0}),
]
# A `factor` takes the place of these, and the others of its letter follow in proportion.
_ACI_PRINCIPAL = {"D": 1.2, "F": 1.2, "L": 1.6, "R": 1.6, "S": 1.6, "H": 1.6, "W": 1.0, "E": 1.0, "T": 1.0}
# Wind and earthquake are given at the level of strength. These are the factors of ASCE 7 for allowable stresses.
_ACI_IN_SERVICE = {"W": 0.6, "E": 0.7}
_ACI_SUSTAINED = dict.fromkeys(_LIVE, 0.25) | {"storage": 0.8, "liquid": 1.0}
# Tables 3.4.1-1 and 3.4.1-2 of AASHTO's LRFD specifications.
_STRENGTH_I = {
    "permanent": Factors(1.25, 0.9),
    "surfacing": Factors(1.5, 0.65),
    "earth": Factors(1.5),
    "liquid": Factors(1.0),
    "temperature": Factors(0.5),
    "live": Factors(1.75),
}


def to_aci(actions: Mapping[str, Action], national: Mapping[str, float]) -> dict[str, list[Rule]]:
    """The rules of each group. In service all loads act in full, each where it does harm."""
    in_service, sustained = {}, {}
    for case, action in actions.items():
        if action.kind in _LASTING:
            in_service[case] = sustained[case] = Factors(1.0, 1.0)
        else:
            in_service[case] = Factors(_ACI_IN_SERVICE.get(_ACI_LETTERS[action.kind], 1.0))
            usual = _ACI_SUSTAINED.get(action.kind, 0.0)
            sustained[case] = Factors(usual if action.sustained is None else action.sustained)
    return {
        ULTIMATE: [*_strength_i(actions), *_aci_for_strength(actions)],
        SERVICE: [Rule("", in_service)],
        SUSTAINED: [Rule("", sustained)],
        PERMANENT: [_permanent(actions)],
    }


def _strength_i(actions: Mapping[str, Action]) -> Iterator[Rule]:
    """AASHTO's combination for traffic, if there is any. What has the factor of surfacing also helps as little."""
    if not any(action.kind == "traffic" for action in actions.values()):
        return
    factors = {}
    for case, action in actions.items():
        adverse, relieving = _STRENGTH_I.get("live" if _ACI_LETTERS[action.kind] == "L" else action.kind, Factors(0.0))
        if action.factor and adverse:
            adverse = action.factor
        if action.kind == "permanent" and adverse >= _STRENGTH_I["surfacing"].adverse:
            relieving = _STRENGTH_I["surfacing"].relieving
        factors[case] = Factors(adverse, min(relieving, adverse))
    yield Rule("AASHTO Strength I", factors)


def _aci_for_strength(actions: Mapping[str, Action]) -> Iterator[Rule]:
    """The equations of Table 5.3.1 that apply.

    The last two are for what lifts, so they need wind, earthquake, earth or a fluid. On a bridge, Strength I takes the
    place of the first two.
    """
    letters = {_ACI_LETTERS[action.kind] for action in actions.values()}
    kinds = {action.kind for action in actions.values()}
    has_only_traffic = "traffic" in kinds and kinds.isdisjoint([*_LIVE, "roof", "snow"])
    for equation, by_letter in _ACI_EQUATIONS:
        if has_only_traffic and equation in ("(5.3.1a)", "(5.3.1b)"):
            continue
        if by_letter["D"] < 1 and not letters & {*by_letter, "F", "H"} - {"D"}:
            continue
        by_letter, factors = by_letter | {"F": by_letter["D"], "H": 1.6}, {}
        for case, action in actions.items():
            letter = _ACI_LETTERS[action.kind]
            factor = by_letter.get(letter, 0.0)
            if action.factor and not (letter == "D" and factor < 1):
                factor *= action.factor / _ACI_PRINCIPAL[letter]
            factors[case] = Factors(factor, factor if letter == "D" else 0.0)
        yield Rule(equation, factors)


# By code: its rules, and two sets of kinds that never act together.
RULES = {"EC2": to_en_1990, "ACI": to_aci}
APART = {"EC2": ({"roof"}, {"snow", "wind"}), "ACI": ({"roof"}, {"snow"})}
