import multiprocessing
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import scipy.sparse as sp

import sparselcp

M, Q, X = np.array([[2.0, 1, 0], [-1, 2, 0], [0, 3, 1]]), np.array([-4.0, 3, -1]), [2, 0, 1]


def membrane(side):
    line = sp.diags([-1.0, 2, -1], [-1, 0, 1], (side, side))
    return sp.kronsum(line, line).tocsr(), np.sin(np.arange(side * side) * 9 / side**2)


def endless(n):
    """A problem on which every method is slow to fail."""
    rng = np.random.default_rng(0)
    m = rng.standard_normal((n, n))
    return m, rng.random(n) - m @ rng.random(n)  # feasible, so no proof ends the search


def unsorted_with_repeats():
    index, value = np.array([1, 0, 0, 1, 0, 2, 1], np.int64), [1, 1, 1, 2, -1, 1, 3]
    m = sp.csr_matrix((value, index, [0, 3, 5, 7]), (3, 3))
    m.indices, m.indptr = m.indices.astype(np.int64), m.indptr.astype(np.int64)
    return m


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


@pytest.mark.parametrize(
    "m",
    [M, M.tolist(), M.astype(np.int8), np.asfortranarray(M), read_only(M), M.astype(">f4")]
    + [np.repeat(M, 2, 1)[:, ::2], sp.csr_array(M), unsorted_with_repeats()]
    + [sp.coo_matrix(M).asformat(f) for f in ("coo", "csr", "csc", "lil", "dok", "dia", "bsr")],
)
def test_every_kind_of_matrix(m):
    result = sparselcp.solve(m, Q.reshape(3, 1))
    assert result.status == "solved"
    np.testing.assert_allclose(result.x, X, atol=1e-12)
    np.testing.assert_allclose(result.s, [0, 1, 0], atol=1e-12)


def test_bounds_and_the_empty_problem():
    np.testing.assert_allclose(sparselcp.solve(np.eye(3), Q, -2, [3, 9, np.inf]).x, [3, -2, 1])
    assert sparselcp.solve(np.zeros((0, 0)), []).status == "solved"


@pytest.mark.parametrize(
    "exception, cause, arguments, settings",
    [
        (ValueError, "square", (np.ones((2, 3)), Q), {}),
        (ValueError, "q has the shape", (M, [1, 2]), {}),
        (ValueError, "NaN", (M, [1, np.nan, 2]), {}),
        (ValueError, "Inf", (sp.csr_matrix(M + np.inf), Q), {}),
        (ValueError, "between", (M, Q, 2, 1), {}),
        (ValueError, "no method", (M, Q), {"method": "guess"}),
        (ValueError, "positive", (M, Q), {"max_iterations": 0}),
        (TypeError, "complex", (M * 1j, Q), {}),
        (TypeError, "real numbers", (M, ["1", "2", "3"]), {}),
        (TypeError, "real numbers", (M, [1, None, 3]), {}),
        (TypeError, "needs q", (M, None), {}),
        (TypeError, "no setting 'tol'", (M, Q), {"tol": 1e-3}),
        (TypeError, "callback", (M, Q), {"callback": 3}),
    ],
)
def test_bad_input(exception, cause, arguments, settings):
    with pytest.raises(exception, match=cause):
        sparselcp.solve(*arguments, **settings)


def test_a_wild_index_is_refused():
    m = unsorted_with_repeats()
    m.indices[0] += 2**32
    with pytest.raises(ValueError, match="out of"):
        sparselcp.solve(m, Q)


def test_evidence_and_verify():
    m, q = [[1, -1], [-1, 1]], [-1, -1]
    result = sparselcp.solve(m, q)
    assert result.status == "infeasible" and result.farkas[0] == result.farkas[1] > 0
    sparselcp.verify(m, q, result)
    sparselcp.verify(M, Q, sparselcp.Result("solved", np.array(X)))
    with pytest.raises(sparselcp.Unproven):
        sparselcp.verify(m, [2, 2], result)
    with pytest.raises(sparselcp.Unproven):
        sparselcp.verify(M, Q, sparselcp.Result("solved", np.ones(3)))


def test_a_sequence_keeps_what_an_update_leaves_out():
    with sparselcp.Solver(np.eye(3), Q, upper=3) as solver:
        first = solver.solve()
        for change, x in [
            ({"lower": -1}, [3, -1, 1]),
            ({"M": sp.identity(3) / 2}, [3, -1, 2]),
            ({"q": -Q}, [-1, 3, -1]),
            ({"M": [[2]], "q": [-8]}, [4]),
        ]:
            solver.update(**change)
            for faulty in ({"q": np.ones(len(x)), "lower": np.inf}, {"M": np.eye(7)}):
                with pytest.raises(ValueError):
                    solver.update(**faulty)
            np.testing.assert_allclose(solver.solve().x, x)
    np.testing.assert_allclose(first.x, [3, 0, 1])
    with pytest.raises(RuntimeError, match="freed"):
        solver.solve()


@pytest.mark.parametrize("side", [10, 60])
def test_a_callback_sees_progress_and_can_stop_or_raise(side):
    seen = []

    def note(progress):
        seen.append((progress.iteration, threading.get_ident()))

    result = sparselcp.solve(*membrane(side), method="mehrotra", callback=note)
    assert seen == [(k + 1, threading.get_ident()) for k in range(result.iterations)]
    result = sparselcp.solve(*membrane(side), method="mehrotra", callback=lambda p: p.iteration > 1)
    assert (result.status, result.iterations) == ("canceled", 2)
    with pytest.raises(ZeroDivisionError):
        sparselcp.solve(*membrane(side), callback=lambda _: 1 / 0)


@pytest.mark.parametrize("n", [200, 300])
def test_ctrl_c_and_cancel_from_a_thread_that_needs_the_gil(n):
    solver = sparselcp.Solver(*endless(n), time_limit=60)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts without it
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solver.solve()
    threading.Timer(0.2, solver.cancel).start()
    assert solver.solve().status == "canceled"


def status(_):
    return sparselcp.solve(M, Q).status


def test_a_forked_child_is_told_to_spawn():
    status(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        with pytest.raises(RuntimeError, match="spawn"):
            pool.map_async(status, [0]).get(30)


def test_a_parent_that_has_only_imported_can_fork():
    script = """
import os, sparselcp
if os.fork() == 0:
    print(sparselcp.solve([[1]], [-2]).x, flush=True)
    os._exit(0)
os.wait()
"""
    assert subprocess.check_output([sys.executable, "-c", script], timeout=30) == b"[2.]\n"
