from fractions import Fraction as F
from math import perm

import compact_derivation
import numpy as np
import pytest

import fdplate as fp
from fdplate import stencils

FORMULAS = stencils.names("zurmuhl") + stencils.names("classical")


def derivative(p, q, dx, dy, node):
    """Of x^p·y^q."""
    if dx > p or dy > q:
        return 0
    return perm(p, dx) * perm(q, dy) * node[0] ** (p - dx) * node[1] ** (q - dy)


def defect(formula, p, q, nu):
    def weighted(plain, poisson, read):
        return sum(v * read(n) for n, v in plain.items()) + nu * sum(v * read(n) for n, v in poisson.items())

    def biharmonic(node):
        return derivative(p, q, 4, 0, node) + 2 * derivative(p, q, 2, 2, node) + derivative(p, q, 0, 4, node)

    terms = sum(
        (d.weight + nu * d.weight_nu) * derivative(p, q, d.of.count("x"), d.of.count("y"), d.at)
        for d in formula.derivatives
    )
    left = weighted(formula.w, formula.w_nu, lambda node: derivative(p, q, 0, 0, node))
    return left - weighted(formula.load, formula.load_nu, biharmonic) - terms


@pytest.mark.parametrize("name", FORMULAS)
def test_a_formula_is_exact_to_its_degree_and_no_further(name):
    formula = stencils.get(name)

    def exact(degree):
        return all(defect(formula, p, degree - p, nu) == 0 for p in range(degree + 1) for nu in (F(0), F(3, 10)))

    assert [exact(degree) for degree in range(formula.degree + 2)] == [True] * (formula.degree + 1) + [False]


def test_the_registry_holds_all_of_zurmuhls_formulas_under_distinct_names():
    degrees = {name: stencils.get(name).degree for name in stencils.names("zurmuhl")}
    assert len(degrees) == 29
    assert {name: degree for name, degree in degrees.items() if degree != 6} == {"A": 7, "B": 7, "E3o": 5}
    assert len(set(stencils.names())) == len(stencils.names())


@pytest.mark.parametrize("cells", [1, 2, 3, 4])
def test_compact_rows_follow_from_their_definition(cells):
    for name, rows in compact_derivation.factors(cells).items():
        assert [list(row) for row in stencils.get(name).rows[cells]] == rows


@pytest.mark.parametrize("cells", range(1, 7))
def test_leaf_rows_follow_from_their_definition(cells):
    for factor in map(stencils.get, stencils.names("compact")):
        assert [list(row) for row in factor.leaf_rows[cells]] == compact_derivation.leaf_factor(cells, factor.orders)


@pytest.mark.parametrize("cells", range(1, 7))
def test_leaf_polynomials_follow_from_their_definition(cells):
    derived = compact_derivation.polynomials(cells, F(cells, 2))
    assert [list(row) for row in stencils._leaf_polynomials(cells)] == derived


def test_a_long_segment_repeats_the_middle_row():
    for name, rows in compact_derivation.factors(7).items():
        stored = stencils.get(name).rows[4]
        assert [row[:7] for row in rows[:4]] == [list(row) for row in stored[:4]]
        assert rows[5][2:9] == list(stored[3])


def test_the_inner_compact_row_is_operator_a_plus_a_term_of_its_own_error():
    system = fp.assemble(fp.Model(plate=fp.Plate(a=8, b=8, D=1, nu=0.3)), cells=8)
    row = system.matrix.toarray()[system.unknowns.index(("w", 4, 4))]
    found = np.array([[row[system.unknowns.index(("w", i, j))] for j in range(2, 7)] for i in range(2, 7)])
    operator = stencils.get("A")
    printed = np.array([[operator.w.get((i, j), 0) for j in range(-2, 3)] for i in range(-2, 3)], float)
    fourth = np.array([1, -4, 6, -4, 1])
    assert 3 * found == pytest.approx(printed / operator.multiple_of_print + np.outer(fourth, fourth) / 24)
    assert (system.stencils[4, 4], system.stencils[0, 1], system.roles[0, 0]) == ("A", "end×next", "corner")


def test_a_stencil_prints_its_weights_and_corrections():
    text = str(stencils.get("R2"))
    assert "-969 3480 -2772 816 -87" in " ".join(text.split())
    assert "printed 5480" in text
    assert "67/140" in str(stencils.get("M"))
    assert stencils.selection("zurmuhl")["equations"]["corners"]["FF"]["1,0"] == "E3*"


def test_an_unknown_stencil_gets_a_suggestion():
    with pytest.raises(fp.ModelError, match="Did you mean 'EES"):
        stencils.get("EES")
