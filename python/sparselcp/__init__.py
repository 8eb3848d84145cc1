"""Large sparse linear complementarity problems, with checked answers.

Find x with lower <= x <= upper such that s = M @ x + q is >= 0 where x is at its lower bound,
<= 0 at its upper bound, and 0 in between. The bounds are 0 and infinity by default.
"""

from ._library import Unproven
from ._result import Progress, Result, Status
from ._settings import Settings
from ._solver import Solver, solve, verify

__all__ = ["Progress", "Result", "Settings", "Solver", "Status", "Unproven", "solve", "verify"]
