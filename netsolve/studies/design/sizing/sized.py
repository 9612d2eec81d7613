"""What a search for sizes found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from netsolve.base.errors import Notice
from netsolve.network.network import Network
from netsolve.results.printed_tables import counted
from netsolve.results.solution import FORMAT, Solution, import_pandas
from netsolve.studies.design.sizing.judge import Improvement

if TYPE_CHECKING:
    import pandas


class BoughtPipe(NamedTuple):
    id: str
    diameter: float
    length: float
    cost: float
    beside: str | None
    """The existing pipe that this one doubles."""


class BillLine(NamedTuple):
    """All the pipes of one size. `price` is that of a metre."""

    diameter: float
    pipes: int
    length: float
    price: float
    cost: float


class BindingLimit(NamedTuple):
    """A limit that would be the worst broken if any one of `pipes` were a size smaller."""

    limit: str
    element: str
    loading: str
    value: float
    allowed: float
    pipes: list[str]


@dataclass(frozen=True, repr=False, eq=False)
class Sizing:
    """A design that has been solved afresh, and meets every limit in every loading. All in SI."""

    network: Network
    """A copy with the sizes filled in, and the twins that are laid."""
    pipes: list[BoughtPipe]
    bill: list[BillLine]
    binding: list[BindingLimit]
    solutions: dict[str, Solution]
    stopped: str
    """Why the search ended: "proof", "no progress", "time", "solves", "target" or "interrupt"."""
    solves: int
    history: list[Improvement]
    """The `solves`, `seconds` and `cost` at each design that was the best so far."""
    warnings: list[Notice]

    @property
    def cost(self) -> float:
        return sum(line.cost for line in self.bill) + 0.0

    @property
    def diameters(self) -> dict[str, float]:
        return {pipe.id: pipe.diameter for pipe in self.pipes}

    @property
    def solution(self) -> Solution:
        """That of the first loading."""
        return next(iter(self.solutions.values()))

    @property
    def optimal(self) -> bool:
        """Whether it is proven that no design is cheaper. If not, there may still be none."""
        return self.stopped == "proof"

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each pipe to buy."""
        return import_pandas().DataFrame(self.pipes, columns=BoughtPipe._fields).set_index("id")

    def to_dict(self) -> dict[str, Any]:
        """What `netsolve size --json` prints."""
        return {
            "format": FORMAT,
            "cost": self.cost,
            "optimal": self.optimal,
            "stopped": self.stopped,
            "solves": self.solves,
            "diameters": self.diameters,
            "pipes": [pipe._asdict() for pipe in self.pipes],
            "bill": [line._asdict() for line in self.bill],
            "binding": [limit._asdict() for limit in self.binding],
            "history": [step._asdict() for step in self.history],
            "warnings": [notice.to_dict() for notice in self.warnings],
        }

    def __repr__(self) -> str:
        rank = "proven the least" if self.optimal else "the least found"
        return f"<Sizing of {counted(len(self.pipes), 'pipe')}: cost {self.cost:,.0f}, {rank}>"
