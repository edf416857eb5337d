"""Null distributions of the structural-change statistics: p-values and critical values."""

from sclib.pvalues._catalogue import law
from sclib.pvalues._crossing import grid_crossing, piecewise_crossing
from sclib.pvalues._durbin import durbin_bounds, durbin_pvalue
from sclib.pvalues._functional import functional_law
from sclib.pvalues._law import Law
from sclib.pvalues._monitoring import monitoring_critical_value
from sclib.pvalues._published import published_table

__all__ = [
    "Law",
    "durbin_bounds",
    "durbin_pvalue",
    "functional_law",
    "grid_crossing",
    "law",
    "monitoring_critical_value",
    "piecewise_crossing",
    "published_table",
]
