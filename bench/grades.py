"""The grades of runs, and their count by group."""

from collections import Counter
from typing import Literal

# "missed" is a run that ends without a claim; "WRONG" is a false claim.
Grade = Literal["right", "missed", "WRONG", "CRASH"]


class Tally:
    def __init__(self) -> None:
        self.total: Counter[str] = Counter()
        self.right: Counter[str] = Counter()
        self.faults = 0

    def add(self, group: str, grade: Grade) -> None:
        self.total[group] += 1
        self.right[group] += grade == "right"
        self.faults += grade in ("WRONG", "CRASH")

    def passes(self, percent: float) -> bool:
        """Whether something ran, nothing was wrong or crashed, and this much was right."""
        enough = 100 * self.right.total() >= percent * self.total.total()
        return bool(self.total) and not self.faults and enough

    def __str__(self) -> str:
        groups = ", ".join(f"{name} {self.right[name]}/{n}" for name, n in self.total.items())
        right, total = self.right.total(), self.total.total()
        return f"{right}/{total} right, {self.faults} wrong or crashed: {groups}"
