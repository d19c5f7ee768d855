"""The determinant's derivatives: for every arc at once, the total of the trees that use it.

`totals` takes a problem apart, `cofactors` tells each factor how often its terms count in the whole, and
`routes` chooses how a factor is differentiated. Most routes add up the inverse of the Laplacian over a
`grid` of points, which `folding` runs in batches.
"""

from chromatree.solvers.marginals.pointwise import source_for_points
from chromatree.solvers.marginals.routes import Factor
from chromatree.solvers.marginals.totals import forecast_seconds, marginal_counts

__all__ = ["Factor", "forecast_seconds", "marginal_counts", "source_for_points"]
