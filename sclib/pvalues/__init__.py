"""Null distributions of the structural-change statistics: p-values and critical values."""

from sclib.pvalues._catalogue import law
from sclib.pvalues._crossing import grid_crossing, piecewise_crossing
from sclib.pvalues._cuts import brownian_statistics as brownian_statistics
from sclib.pvalues._cuts import f_law_at_cuts as f_law_at_cuts
from sclib.pvalues._cuts import gains_at_cuts as gains_at_cuts
from sclib.pvalues._cuts import is_coarse as is_coarse
from sclib.pvalues._cuts import law_at_cuts as law_at_cuts
from sclib.pvalues._cuts import thinned as thinned
from sclib.pvalues._durbin import durbin_bounds, durbin_pvalue
from sclib.pvalues._functional import functional_law
from sclib.pvalues._law import Law
from sclib.pvalues._levels import categorical_law as categorical_law
from sclib.pvalues._levels import ordinal_law as ordinal_law
from sclib.pvalues._monitoring import monitoring_critical_value
from sclib.pvalues._published import published_table

# The names for tied samples are the library's own, and no part of the public interface.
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
