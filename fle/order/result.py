"""A selector's answer, and how sure it is."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.storage import stored

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@stored(
    "order", ["order", "method", "orders", "columns", "at_limit", "note", "verdict", "plausible"]
)
@dataclass(frozen=True, eq=False)
class OrderResult:
    """The chosen order and its evidence.

    Attributes
    ----------
    order : the number of components.
    method : the selector that chose it. Where the components end, "auto" gives "likelihood".
    note : what the answer means, or another remark.
    verdict : "clear" if the components end here, and "gradual" if they fade, so that the order is
        a choice. Only "auto" gives one.
    plausible : the lowest and highest order that the data support. Only "auto" gives them.
    at_limit : whether the end of the search range decided.
    frequencies : how often each order won under resampling, if that was asked for.
    """

    order: int
    method: str
    orders: Array = field(repr=False)
    columns: dict[str, Array] = field(repr=False)
    at_limit: bool = False
    note: str = ""
    frequencies: pd.Series | None = field(default=None, repr=False)
    verdict: str | None = None
    plausible: tuple[int, int] | None = None
    set_aside: pd.DataFrame | None = field(default=None, repr=False)

    @classmethod
    def at_minimum(
        cls, method: str, criterion: Array, *, first: int, can_go_on: bool = True, **terms: Array
    ) -> Self:
        """The first global minimum of a criterion that starts at the order `first`.

        `can_go_on` says whether orders exist beyond the end of the range.
        """
        orders = np.arange(first, first + len(criterion))
        columns = {"criterion": criterion, **terms}
        if len(criterion) == 0:
            return cls(0, method, orders, columns, note="The curves vary no more than their noise.")
        best = int(np.argmin(criterion))
        at_limit = can_go_on and not np.isfinite(criterion[best + 1 :]).any()
        return cls(first + best, method, orders, columns, at_limit)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The criterion and its terms, indexed by order."""
        return pd.DataFrame(self.columns, index=pd.Index(self.orders, name="order"))

    @property
    def outliers(self) -> pd.DataFrame:
        """The observations to which the fit gave almost no weight: id, time and value."""
        nothing = pd.DataFrame(columns=["id", "time", "value"])
        return nothing if self.set_aside is None else self.set_aside

    @property
    def runner_up(self) -> int | None:
        """The other order with the lowest criterion, if there is one."""
        criterion = self.columns["criterion"]
        others = np.flatnonzero((self.orders != self.order) & np.isfinite(criterion))
        return int(self.orders[others[np.argmin(criterion[others])]]) if len(others) else None

    def plot(self, ax: "Axes | None" = None) -> "Figure":
        """Draw the criterion by order, with the choice, the runner-up and any frequencies."""
        from fle.plotting.criterion import plot_criterion  # only now is Matplotlib loaded

        limit = ", at the end of the search range" if self.at_limit else ""
        title = f"{self.method}: order {self.order}{limit}"
        # Where the components fade, the evidence is how far the halves disagree.
        shown = self.table.get("unshared", self.table["criterion"].rename(self.method))
        return plot_criterion(shown, self.order, self.runner_up, self.frequencies, title, ax)
