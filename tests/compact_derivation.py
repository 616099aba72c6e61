"""The compact scheme's one-dimensional rows, derived from their definition in rational arithmetic.

A segment of n unit cells has the data (slope at 0, w0, ..., wn, slope at n). A polynomial is a list of
coefficients in the coordinate t of its own cell.
"""

from fractions import Fraction as F
from math import comb


def times(p, q):
    out = [F(0)] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            out[i + j] += a * b
    return out


def mix(*pairs):
    size = max(len(p) for _, p in pairs)
    return [sum((c * p[i] for c, p in pairs if i < len(p)), F(0)) for i in range(size)]


def value(p, t, order=0):
    for _ in range(order):
        p = [i * c for i, c in enumerate(p)][1:]
    return sum((c * t**i for i, c in enumerate(p)), F(0))


def integral(p):
    return sum(c / (i + 1) for i, c in enumerate(p))


def solve(matrix, right):
    rows = [[F(v) for v in (*row, r)] for row, r in zip(matrix, right, strict=True)]
    for k in range(len(rows)):
        pivot = next(i for i in range(k, len(rows)) if rows[i][k])
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [v / rows[k][k] for v in rows[k]]
        rows = [row if i == k else mix((1, row), (-row[k], rows[k])) for i, row in enumerate(rows)]
    return [row[-1] for row in rows]


def datum(n, index, power, origin=0):
    """Datum `index` of the function (x - origin)**power."""
    monomial = [0] * power + [1]
    if index in (0, n + 2):
        return value(monomial, min(index, n) - origin, 1)
    return value(monomial, index - 1 - origin)


def weights(n, cell):
    """The n + 3 weight functions within one cell, by the Cox-de Boor recursion."""
    knots = [0, 0, 0, *range(n + 1), n, n, n]

    def spline(i, degree):
        if degree == 0:
            return [F(knots[i] == cell and knots[i + 1] == cell + 1)]
        parts = [(1, [F(0)] * (degree + 1))]
        if rise := knots[i + degree] - knots[i]:
            parts.append((F(1, rise), times([cell - knots[i], 1], spline(i, degree - 1))))
        if fall := knots[i + degree + 1] - knots[i + 1]:
            parts.append((F(1, fall), times([knots[i + degree + 1] - cell, -1], spline(i + 1, degree - 1))))
        return mix(*parts)

    s = [spline(i, 3) for i in range(n + 3)]
    first = [mix((F(1, 3), s[1])), mix((1, s[0]), (1, s[1]))]
    last = [mix((1, s[-1]), (1, s[-2])), mix((F(-1, 3), s[-2]))]
    return first + s[2:-2] + last


def rule(n, pieces, data):
    """Weights on `data` that integrate w times a piecewise polynomial, exact to the highest degree."""
    powers = range(len(data))
    exact = [
        sum(integral(times(piece, [comb(p, k) * cell ** (p - k) for k in range(p + 1)])) for cell, piece in pieces)
        for p in powers
    ]
    found = dict(zip(data, solve([[datum(n, i, p) for i in data] for p in powers], exact), strict=True))
    return [found.get(i, F(0)) for i in range(n + 3)]


def factors(n):
    """K4, K2, B2, C and M of a segment, each as a full matrix."""
    size = n + 3
    v = [weights(n, cell) for cell in range(n)]

    def unit(i):
        return [F(i == j) for j in range(size)]

    def at(i, node, order):
        return value(v[min(node, n - 1)][i], int(node == n), order)

    slopes = [unit(0), *(mix((1, unit(i + 2)), (-1, unit(i + 1))) for i in range(n)), unit(n + 2)]
    kinks = [mix((1, slopes[i + 1]), (-1, slopes[i])) for i in range(n + 1)]
    hats = [rule(n, [(0, [1, -1])], range(4))]
    hats += [rule(n, [(i - 1, [0, 1]), (i, [1, -1])], range(i, i + 3)) for i in range(1, n)]
    hats += [rule(n, [(n - 1, [0, 1])], range(n - 1, n + 3))]
    out = {name: [] for name in ("K4", "K2", "B2", "C", "M")}
    for i in range(size):
        b = mix(*((at(i, node, 2), hats[node]) for node in range(n + 1)))
        w_dv = mix((at(i, n, 1), unit(n + 1)), (-at(i, 0, 1), unit(1)))
        dw_v = mix((at(i, n, 0), unit(n + 2)), (-at(i, 0, 0), unit(0)))
        if i < 2 or i > n:
            data = range(4) if i < 2 else range(n - 1, n + 3)
        else:
            data = range(i - 2, i + 3) if i in (2, n) else range(i - 1, i + 2)
        out["K4"].append(mix(*((at(i, node, 2), kinks[node]) for node in range(n + 1))))
        out["B2"].append(b)
        out["K2"].append(mix((1, w_dv), (-1, b)))
        out["C"].append(mix((1, dw_v), (-1, w_dv), (1, b)))
        out["M"].append(rule(n, [(cell, v[cell][i]) for cell in range(n)], data))
    return out


def polynomials(n, cell):
    """For each datum, the polynomial that is 1 for it and 0 for all the other n + 2."""
    matrix = [[datum(n, i, p, cell) for p in range(n + 3)] for i in range(n + 3)]
    return [solve(matrix, [i == j for i in range(n + 3)]) for j in range(n + 3)]


def derivative(p, order):
    return derivative([i * c for i, c in enumerate(p)][1:], order - 1) if order else p


def leaf_factor(n, orders):
    """∫ w⁽ᵃ⁾·v⁽ᵇ⁾ over the side of a leaf, where w and v are polynomials through all its data."""
    w, v = ([[derivative(p, order) for p in polynomials(n, cell)] for cell in range(n)] for order in orders)
    size = range(n + 3)
    return [[sum(integral(times(v[cell][i], w[cell][j])) for cell in range(n)) for j in size] for i in size]
