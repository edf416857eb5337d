"""The data of the lessons and the replications, with their units and sources."""

from sclib.datasets._catalogue import describe, load, names
from sclib.datasets._prepared import consumption_ecm, money_demand, seatbelt_lags, yuan_returns

__all__ = [
    "consumption_ecm",
    "describe",
    "load",
    "money_demand",
    "names",
    "seatbelt_lags",
    "yuan_returns",
]
