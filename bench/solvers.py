"""The peers. `load` imports a library; the function it returns is the part that is timed."""

import ctypes
import os
import subprocess
import sys
import time
from functools import partial
from glob import glob
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Callable, Protocol

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from arrays import Floats
from problem import TOLERANCE, Problem

if TYPE_CHECKING:
    from petsc4py import PETSc

# (problem, deadline on the monotonic clock) -> (x, iterations)
Solve = Callable[[Problem, float], tuple[Floats, int]]

SICONOS = {"pgs": 202, "lemke": 200, "newtonfb": 209, "newtonmin": 208, "newtonminfb": 218}
DENSE_LIMIT = 5000

SNES = {"rsls": "vinewtonrsls", "ssls": "vinewtonssls"}
TAO_COMPLEMENTARITY = ("ssils", "asils")
TAO_QUADRATIC = ("tron", "gpcg")
DIRECT = "-ksp_type preonly -pc_type {factor} -pc_factor_mat_solver_type "
KRYLOV = "-ksp_type {krylov} -ksp_max_it 200 -pc_type "
LINEAR = {
    "cholmod": DIRECT + "cholmod",
    "umfpack": "-ksp_type preonly -pc_type lu -pc_factor_mat_solver_type umfpack",
    "mumps": DIRECT + "mumps -mat_mumps_icntl_14 100 -mat_mumps_icntl_24 1",
    "ilu": KRYLOV + "{incomplete} -pc_factor_shift_type {shift}",
    "jacobi": KRYLOV + "jacobi",
    "hypre": KRYLOV + "hypre",
    "gamg": KRYLOV + "gamg",
}

NAMES = [
    *(f"siconos-{method}" for method in SICONOS),
    *(f"petsc-{m}-{k}" for m in (*SNES, *TAO_COMPLEMENTARITY, *TAO_QUADRATIC) for k in LINEAR),
    "cvxopt-qp",
    "cvxopt-kkt",
    "cvxopt-gap",
    "highs-ipm",
    "highs-ds",
]


class PetscVector(Protocol):
    def dot(self, other: "PetscVector") -> float:
        ...


def keeps_symmetry(method: str, p: Problem) -> bool:
    """Whether the linear systems that this PETSc method solves are symmetric."""
    return p.symmetric and method in ("rsls", *TAO_QUADRATIC)


def primal_size(p: Problem) -> int | None:
    """The order of Q if M = [Q -A'; A 0] with Q symmetric and A not zero."""
    if p.symmetric:
        return None
    k = 1 + int(sp.triu(p.m != p.m.T).row.max())
    others = ((p.m + p.m.T)[k:], p.m[k:, k:], p.m[:k, :k] != p.m[:k, :k].T)
    return None if any(block.count_nonzero() for block in others) else k


def unmet_need(name: str, p: Problem) -> str | None:
    """Why this solver does not apply to the problem, or None if it does."""
    library, method, *linear = name.split("-")
    if p.boxed and (library == "siconos" or method in ("kkt", "gap")):
        return "takes no bounds"
    if library == "siconos" and method != "pgs" and len(p.q) > DENSE_LIMIT:
        return f"dense storage, n > {DENSE_LIMIT}"
    if method == "pgs" and not p.m.diagonal().all():
        return "zero on the diagonal"
    if method in ("qp", *TAO_QUADRATIC) and not p.symmetric:
        return "needs symmetric M"
    if linear == ["cholmod"] and not keeps_symmetry(method, p):
        return "needs symmetric Newton systems"
    if method == "kkt" and not primal_size(p):
        return "needs M = [Q -A'; A 0]"
    if library == "highs" and (not (k := primal_size(p)) or p.m[:k, :k].count_nonzero()):
        return "needs M = [0 -A'; A 0]"
    if method == "gap" and p.symmetric:
        return "cvxopt-qp is the form for symmetric M"
    return None


def siconos(lib: ctypes.CDLL, method: str, p: Problem, deadline: float) -> tuple[Floats, int]:
    n = len(p.q)
    x, s = np.zeros(n), np.zeros(n)

    def run(matrix: int, limit: int) -> int:
        # Siconos stops on the 2-norm of the residual over that of q.
        tolerance = ctypes.c_double(TOLERANCE * p.scale / max(float(np.linalg.norm(p.q)), 1))
        vectors = (p.q.ctypes, x.ctypes, s.ctypes)
        return int(lib.solve(SICONOS[method], ctypes.c_void_p(matrix), *vectors, limit, tolerance))

    lib.dense_matrix.restype = lib.sparse_matrix.restype = ctypes.c_void_p
    if method != "pgs":
        dense = p.m.toarray(order="F")
        return x, run(lib.dense_matrix(n, dense.ctypes), 100 * n)
    csc = p.m.tocsc()
    start, row = csc.indptr.astype(np.int64), csc.indices.astype(np.int64)
    matrix = lib.sparse_matrix(n, start.ctypes, row.ctypes, csc.data.ctypes)
    sweeps = 0
    while TOLERANCE < p.error(x) < np.inf and time.monotonic() < deadline:
        sweeps += run(matrix, min(10 + sweeps // 10, 100))
    return x, sweeps


def linear_options(linear: str, symmetric: bool) -> str:
    if symmetric:
        return LINEAR[linear].format(
            factor="cholesky", krylov="cg", incomplete="icc", shift="positive_definite"
        )
    return LINEAR[linear].format(factor="lu", krylov="gmres", incomplete="ilu", shift="nonzero")


def petsc_api() -> ModuleType:
    # Debian puts petsc4py on the path only if PETSC_DIR is set or the headers are installed.
    sys.path += glob("/usr/lib/petscdir/*/*-real/lib/python3/dist-packages")
    os.environ.setdefault("OMPI_MCA_ess_singleton_isolated", "1")  # no MPI daemon
    # PETSc would otherwise abort on SIGURG, which Go's runtime sends to its own threads.
    import_module("petsc4py").init(["petsc", "-no_signal_handler"])
    return import_module("petsc4py.PETSc")


def snes_vi(api: ModuleType, method: str, finished: Callable[[], bool]) -> "PETSc.SNES":
    """A solver that stops by our test alone."""
    solver = api.SNES().create()
    solver.setType(SNES[method])
    solver.setTolerances(max_it=10**6)
    solver.setMaxFunctionEvaluations(10**9)
    solver.setMaxKSPFailures(10**9)
    solver.setConvergenceTest(lambda *_: api.SNES.ConvergedReason.CONVERGED_ITS * finished())
    solver.setFromOptions()
    return solver


def petsc(
    api: ModuleType, method: str, linear: str, p: Problem, deadline: float
) -> tuple[Floats, int]:
    options = linear_options(linear, keeps_symmetry(method, p))
    api.Options().insertString(f"{options} {os.environ.get('PETSC_OPTIONS', '')}")

    m = api.Mat().createAIJ(p.m.shape, csr=(p.m.indptr, p.m.indices, p.m.data))
    m = m + api.Mat().createAIJ(p.m.shape, csr=explicit_zero_diagonal(len(p.q)))
    jacobian = m.copy()
    q, x, lower, upper = (
        api.Vec().createWithArray(np.clip(v, api.NINFINITY, api.INFINITY))
        for v in (p.q, np.clip(0, p.lower, p.upper), p.lower, p.upper)
    )

    def residual(_: object, at: PetscVector, out: PetscVector) -> None:
        m.multAdd(at, q, out)

    def objective(_: object, at: PetscVector, gradient: PetscVector) -> float:
        m.multAdd(at, q, gradient)
        return (at.dot(gradient) + at.dot(q)) / 2

    def restore_jacobian(*_: object) -> None:  # several methods overwrite it
        m.copy(jacobian, api.Mat.Structure.SAME_NONZERO_PATTERN)

    def finished() -> bool:
        return not p.error(x.array_r) > TOLERANCE or time.monotonic() > deadline

    if method in SNES:
        solver = snes_vi(api, method, finished)
        solver.setFunction(residual, x.duplicate())
        solver.setJacobian(restore_jacobian, jacobian)
        solver.setVariableBounds(lower, upper)
        solver.solve(None, x)
    else:
        solver = api.TAO().create()
        solver.setType(method)
        if method in TAO_QUADRATIC:
            solver.setObjectiveGradient(objective, x.duplicate())
            solver.setHessian(restore_jacobian, jacobian)
        else:
            solver.setConstraints(residual, x.duplicate())
            solver.setJacobian(restore_jacobian, jacobian, jacobian)
        solver.setVariableBounds(lower, upper)
        solver.setMaximumIterations(10**6)
        solver.setMaximumFunctionEvaluations(10**9)
        solver.setTolerances(0, 0, 0)
        solver.setConvergenceTest(
            lambda tao: tao.setConvergedReason(api.TAO.Reason.CONVERGED_USER * finished())
        )
        solver.setFromOptions()
        solver.getKSP().setFromOptions()
        solver.solve(x)
    return x.array_r.copy(), solver.getIterationNumber()


def explicit_zero_diagonal(n: int) -> tuple[NDArray[np.int32], NDArray[np.int32], Floats]:
    """CSR arrays of a stored zero diagonal: PETSc wants every diagonal entry present."""
    index = np.arange(n + 1, dtype=np.int32)
    return index, index[:-1], np.zeros(n)


def cvxopt_qp(api: ModuleType, method: str, p: Problem, _deadline: float) -> tuple[Floats, int]:
    """Pose the LCP as a quadratic program, which is convex if M is positive semidefinite."""

    def convert(matrix: sp.spmatrix) -> object:
        a = matrix.tocsc().tocoo()
        return api.spmatrix(a.data, a.row.astype(int), a.col.astype(int), a.shape)

    k = n = len(p.q)
    eye = sp.identity(n, format="csr")
    if method == "qp":  # min x'Mx/2 + q'x over the box
        low, up = np.isfinite(p.lower), np.isfinite(p.upper)
        hessian, rows, limits = p.m, [-eye[low], eye[up]], [-p.lower[low], p.upper[up]]
    elif method == "kkt":  # the program whose optimality conditions the LCP is
        k = primal_size(p) or n
        hessian, rows, limits = p.m[:k, :k], [-eye[:k, :k], -p.m[k:, :k]], [p.lower[:k], p.q[k:]]
    else:  # min x'(Mx + q) over x >= 0, Mx + q >= 0
        hessian, rows, limits = p.m + p.m.T, [-eye, -p.m], [p.lower, p.q]
    gap = (TOLERANCE * p.scale) ** 2  # min(x, s) <= sqrt(x's)
    result = api.solvers.qp(
        convert(hessian),
        api.matrix(p.q[:k]),
        convert(sp.vstack(rows)),
        api.matrix(np.concatenate(limits)),
        options={"show_progress": False, "abstol": gap, "reltol": 0, "feastol": TOLERANCE},
    )
    return np.append(result["x"], np.ravel(result["z"])[k:n]), result["iterations"]


def highs(optimize: ModuleType, method: str, p: Problem, deadline: float) -> tuple[Floats, int]:
    """Solve the linear program whose optimality conditions the LCP is."""
    k = primal_size(p)
    rows, limits, equal = -p.m[k:, :k], p.q[k:], np.isinf(p.lower[k:])
    tolerances = dict.fromkeys(
        ("primal_feasibility_tolerance", "dual_feasibility_tolerance"), TOLERANCE
    )
    result = optimize.linprog(
        p.q[:k],
        rows[~equal],
        limits[~equal],
        rows[equal],
        limits[equal],
        np.c_[p.lower[:k], p.upper[:k]],
        method=f"highs-{method}",
        options={"time_limit": deadline - time.monotonic(), **tolerances},
    )
    if not result.success:
        raise RuntimeError(result.message)
    y = np.empty(len(limits))
    y[~equal], y[equal] = -result.ineqlin.marginals, -result.eqlin.marginals
    return np.append(result.x, y), result.nit


def load(name: str) -> Solve:
    library, *variant = name.split("-")
    if library == "highs":
        from scipy import optimize

        return partial(highs, optimize, *variant)
    if library == "siconos":
        kit = Path(__file__).resolve().parent
        built = Path.home() / ".cache/sparselcp-bench/siconos.so"
        subprocess.run(["make", "-s", "-C", kit, built], check=True)
        return partial(siconos, ctypes.CDLL(str(built)), *variant)
    if library == "cvxopt":
        import cvxopt

        return partial(cvxopt_qp, cvxopt, *variant)
    return partial(petsc, petsc_api(), *variant)
