"""The units of a problem's figures, in the user's own words."""

from typing import NamedTuple

from jaxlayout.model.base import Problem, Units
from jaxlayout.registry import showing_of
from jaxlayout.reports.terms import Terms
from jaxlayout.reports.words import figure, printable


class Measures(NamedTuple):
    """Each is empty where the problem doesn't say."""

    cost: str
    """Of handling, or of whatever else the family lowers. A score has none."""
    length: str
    flow: str
    caveat: str = ""
    """What a reader must know to understand them."""

    def spent(self, amount: float) -> str:
        return f"{figure(amount)} {self.cost}".strip()


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def terms_of(problem: Problem) -> Terms:
    return showing_of(problem.family).terms(problem)


def measures_of(problem: Problem) -> Measures:
    units, terms = problem.units or Units(), terms_of(problem)
    length, currency, period = map(printable, (units.length, units.currency, units.period))
    per = f" per {period}" * bool(period and terms.is_per_period)
    if is_priced := problem._is_priced():
        # Loads times unit costs are no longer loads, nor their travel a length.
        cost, loads = currency, "loads × unit cost"
    else:
        cost, loads = terms.unit or (currency if terms.may_be_money else "") or length, "loads"
    caveat = "" if cost else "The problem names no unit for its cost, so the figures are in those of its data."
    if cost and cost == currency and not is_priced:
        caveat = f"No flow has a unit cost, so one load over one {length or 'unit of length'} counts as 1 {currency}."
    return Measures((cost + per).strip(), length, loads + per, caveat)
