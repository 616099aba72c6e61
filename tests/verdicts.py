"""What the tests of verdicts share."""

import json
import tomllib
from functools import cache
from pathlib import Path

import fdplate as fp

SI = {"length": "m", "force": "kN"}
EC2 = {"code": "EC2", "fc": "C30/37", "fy": "500 MPa", "cover": 0.025, "bar": 0.016}
ACI = EC2 | {"code": "ACI", "fy": "420 MPa", "fc": "30 MPa"}
GUIDED = dict.fromkeys(("left", "right", "top", "bottom"), "guided")
SIMPLE = dict.fromkeys(GUIDED, "simple")


def stored(name):
    """A model of verdicts.toml, as a dict that the caller may change."""
    return tomllib.loads((Path(__file__).parent / "data" / "verdicts.toml").read_text(encoding="utf-8"))[name]


def saved(data, name="job.json"):
    Path(name).write_text(json.dumps(data), encoding="utf-8")
    return name


def solved(data):
    return fp.solve(fp.Model.from_dict(data), tol=0.01)


def designed(data):
    return solved(data).design()


@cache
def tables_of(name):
    return designed(stored(name))


def checks(tables, kind, member=None, place=""):
    """Those of a kind, and maybe of a member, whose place has some words."""
    return [
        each for each in tables.checks if each.check == kind and member in (None, each.member) and place in each.place
    ]


def worst(tables, kind, member=None, place=""):
    return max(checks(tables, kind, member, place), key=lambda each: each.utilisation.value)


def strength_verdicts(tables):
    return {each.verdict for each in tables.checks if each.check != "deflection"}


def ec2_resistance(row):
    """vRd,c of (6.2) and (6.47) for C30/37 in kN/m², by hand from a row's depth and its ratio of steel."""
    size = min(1 + (0.2 / row.depth.value) ** 0.5, 2)
    return 1000 * max(0.12 * size * (100 * row.rho.value * 30) ** (1 / 3), 0.035 * size**1.5 * 30**0.5)
