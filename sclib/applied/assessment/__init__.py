"""The verdict on one series or regression, from a comparison of its explanations."""

from sclib.applied.assessment._assessment import Assessment, Form
from sclib.applied.assessment._entry import assess
from sclib.applied.assessment._limits import (
    checked_trim,
    fewest_rows,
    refuse_size,
    shortest_segment,
)
from sclib.applied.assessment._power import Noise, breaks_in, noise
from sclib.applied.assessment._seasons import seasonal_terms
from sclib.applied.assessment._watch import Watch, drifts, watch

__all__ = [
    "Assessment",
    "Form",
    "Noise",
    "Watch",
    "assess",
    "breaks_in",
    "checked_trim",
    "drifts",
    "fewest_rows",
    "noise",
    "refuse_size",
    "seasonal_terms",
    "shortest_segment",
    "watch",
]
