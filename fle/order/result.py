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
    """The number of components that a selector chose, and its evidence.

    Attributes
    ----------
    order : int
        The number of components.
    method : str
        The selector that chose it. Where the components end, "auto" gives "likelihood".
    verdict : {"clear", "gradual"} or None
        "clear" if the components end here. "gradual" if they fade, or the curves are too few to
        tell, so that the order is a choice. Only "auto" gives one.
    plausible : tuple of int, or None
        The lowest and the highest order that the data support. Only "auto" gives them.
    note : str
        What the answer means, or another remark.
    at_limit : bool
        Whether the end of the search range decided.
    frequencies : Series or None
        How often each order won under resampling, if that was asked for.
    orders : ndarray
        The orders that were searched. `table` has them as its index.
    columns : dict of str to ndarray
        The criterion and its terms at those orders. `table` has them as its columns.
    set_aside : DataFrame or None
        As `outliers`, but None if there are none.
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
        """Build a selector's result from the first global minimum of its criterion.

        Parameters
        ----------
        method : str
            The selector's name.
        criterion : ndarray
            Its values at consecutive orders. An order whose value is NaN is passed over.
        first : int
            The order of the first value.
        can_go_on : bool, default=True
            Whether orders exist beyond the end of the range.
        **terms : ndarray
            Further columns for `table`.

        Returns
        -------
        OrderResult
            Its order is 0 if the criterion is empty.
        """
        criterion, orders = np.asarray(criterion), np.arange(first, first + len(criterion))
        columns = {"criterion": criterion, **terms}
        if len(criterion) == 0:
            return cls(0, method, orders, columns, note="The curves vary no more than their noise.")
        best = int(np.nanargmin(criterion))
        at_limit = can_go_on and not np.isfinite(criterion[best + 1 :]).any()
        return cls(first + best, method, orders, columns, at_limit)

    @classmethod
    def given(cls, method: str, order: int) -> Self:
        """Build the result of a method that has an order, but no criterion.

        Parameters
        ----------
        method : str
            The method's name.
        order : int
            Its number of components.

        Returns
        -------
        OrderResult
            Its table has that one order.
        """
        return cls(order, method, np.array([order]), {"criterion": np.full(1, np.nan)})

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
        """Draw the criterion by order, with the choice, the runner-up and any frequencies.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        from fle.plotting.criterion import plot_criterion  # only now is Matplotlib loaded

        limit = ", at the end of the search range" if self.at_limit else ""
        title = f"{self.method}: order {self.order}{limit}"
        # Where the components fade, the evidence is how far the halves disagree.
        shown = self.table.get("unshared", self.table["criterion"].rename(self.method))
        return plot_criterion(shown, self.order, self.runner_up, self.frequencies, title, ax)
