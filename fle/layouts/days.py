"""The choice of days: months, and working days or days off."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fle.curves import Array
from fle.errors import DataWarning, InputError, TooLittleData, listing, suggestion
from fle.layouts.dataset import Ledger


def choose_days(days: Array, rule: Mapping[str, Any], ledger: Ledger, absence: str) -> Array:
    """Which of the sorted `days` since 1970 to keep.

    The ledger starts from every day of the period, so those without data are counted too.
    """
    if len(days) == 0:
        raise TooLittleData(f"Too few curves: every day has {absence}.")
    ledger.note("in the period", "days", days[-1] - days[0] + 1)
    ledger.remove(absence, "days", days[-1] - days[0] + 1 - len(days))
    dates = pd.DatetimeIndex(days.astype("datetime64[D]"))
    kept = np.ones(len(days), dtype=bool)
    if "months" in rule:
        kept = ledger.drop("in another month", "days", ~dates.month.isin(rule["months"]))
    if (kind := rule.get("keep", "all")) != "all":
        step = "not a working day" if kind == "workdays" else "not a day off"
        kept &= ledger.drop(step, "days", kept & (is_workday(dates, rule) != (kind == "workdays")))
    if not kept.any():
        raise TooLittleData(
            f"Too few curves: `days` keeps no day from {dates[0].date()} to {dates[-1].date()}."
        )
    return kept


def is_workday(dates: pd.DatetimeIndex, rule: Mapping[str, Any]) -> Array:
    """Monday to Friday, or a country's own working days, less the listed holidays."""
    working = dates.day_of_week < 5
    if "country" in rule:
        calendar = country_calendar(rule)
        first, last = calendar.start_year, calendar.end_year
        if unknown := sorted({year for year in dates.year if not first <= year <= last}):
            warnings.warn(
                f"The holidays of {rule['country']} are known only from {first} to {last}. In "
                f"{listing(unknown)} they count as working days, unless `holidays` lists them.",
                DataWarning,
                stacklevel=2,
            )
        working = np.array([calendar.is_working_day(date) for date in dates.date])
    return working & ~dates.isin(pd.to_datetime(rule.get("holidays", [])))


def country_calendar(rule: Mapping[str, Any]) -> Any:
    import holidays

    country, subdivision = rule["country"].upper(), rule.get("subdivision")
    try:
        return holidays.country_holidays(country, subdiv=subdivision)
    except NotImplementedError:
        known = holidays.list_supported_countries()
        if country in known:
            hint = suggestion(subdivision, known[country])
            raise InputError(f"{country} has no subdivision {subdivision!r}. {hint}") from None
        raise InputError(
            f"No calendar is known for the country {rule['country']!r}. Use its two-letter ISO "
            "code, or list the dates under `holidays`."
        ) from None
