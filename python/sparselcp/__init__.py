from ._derivative import Derivative, Gradient
from ._diagnose import Condition, Diagnosis, Miss, diagnose
from ._library import Unproven
from ._nonlinear import Undefined, solve_nonlinear
from ._result import Extent, Progress, Result, Solutions, Status
from ._settings import Settings
from ._solver import Solver, solutions, solve, verify

__all__ = [
    "Condition",
    "Derivative",
    "Diagnosis",
    "Extent",
    "Gradient",
    "Miss",
    "Progress",
    "Result",
    "Settings",
    "Solutions",
    "Solver",
    "Status",
    "Undefined",
    "Unproven",
    "diagnose",
    "solutions",
    "solve",
    "solve_nonlinear",
    "verify",
]
