import numpy as np
import pytest
import scipy.sparse as sp

import sparselcp


def test_derivatives():
    m = np.array([[2.0, 0, 1], [1, 4, 0], [0, 0, 1]])
    solver = sparselcp.Solver(sp.csr_matrix(m), [-3, -9, 5], [0, 0, 1])
    with pytest.raises(ValueError, match="not been solved"):
        solver.adjoint([1, 1, 1])
    np.testing.assert_allclose(solver.solve().x, [1, 2, 1])
    change = solver.derivative(q=[-2, 0, 0], lower=[0, 0, 4], M=np.diag([0, 2, 0]))
    assert change.note == ""
    np.testing.assert_allclose(change.dx, [-1, -0.75, 4])
    g = solver.adjoint([0, 8, 0])
    np.testing.assert_allclose([g.q, g.lower, g.upper], [[1, -2, 0], [0, 0, 1], [0] * 3], atol=1e-9)
    np.testing.assert_allclose(g.M.toarray(), [[1, 0, 1], [-2, -4, 0], [0, 0, 0]], atol=1e-9)
    solver.update(q=[-3, -9, -1])
    solver.solve()
    assert solver.derivative().degenerate == [2]


def test_solutions():
    found = sparselcp.solutions([[1, 2], [2, 1]], [-3, -3])
    assert found.extent == "complete"
    assert sorted(r.x.tolist() for r in found.results) == [[0, 3], [1, 1], [3, 0]]
    assert sparselcp.solutions([[1, 2], [2, 1]], [-3, -3], most=2).extent == "open"
    assert sparselcp.solutions(np.ones((2, 2)), [-3, -3]).extent == "continuum"


def test_diagnose():
    m, q, upper = [[1, 0], [1, 0]], [1, -2], [1, np.inf]
    result = sparselcp.solve(m, q, upper=upper)
    found = sparselcp.diagnose(m, q, result, upper=upper, names=["supply", "demand"])
    assert found.rows == [sparselcp.Condition(1, "demand", True, 0)]
    assert found.bounds == [sparselcp.Condition(0, "supply", False, 1)]
    found = sparselcp.diagnose(m, q, sparselcp.Result("stalled", np.zeros(2)))
    assert found.worst == [sparselcp.Miss(1, "", 0, -2, 0, np.inf, 2)]
    with pytest.raises(ValueError, match="1 names"):
        sparselcp.diagnose(m, q, result, names=["one"])


@pytest.mark.parametrize("n", [3, 2000])
def test_nonlinear(n):
    roots = np.linspace(-1, 2, n)

    def logarithm(x):
        if (x <= -2).any():
            raise sparselcp.Undefined
        return np.log((x + 2) / (roots + 2))

    def slope(x):
        return sp.diags(1 / (x + 2))

    start = np.full(n, 50)
    result = sparselcp.solve_nonlinear(logarithm, slope, start, -9, check_jacobian=True)
    assert result.status == "solved"
    np.testing.assert_allclose(result.x, roots, atol=1e-7)
    for f, jacobian, exception, cause in [
        (lambda x: x[1:], slope, ValueError, "shape"),
        (lambda x: x * np.nan, slope, ValueError, "NaN"),
        (logarithm, lambda x: np.eye(2), ValueError, "2 by 2"),
        (logarithm, lambda x: 2 * slope(x), ValueError, "of the Jacobian"),
        (logarithm, lambda x: {}[0], KeyError, "0"),
    ]:
        with pytest.raises(exception, match=cause):
            sparselcp.solve_nonlinear(f, jacobian, start, check_jacobian=True)
