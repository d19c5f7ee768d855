"""Pictures of results. Matplotlib loads at the first one, and none of its global settings change.

Each function draws on `ax`, or else on a new figure that pyplot knows nothing of, and returns the figure.
"""

from chromatree.io.drawing.canvas import check_picture, save
from chromatree.io.drawing.charts import frontier_figure, spectrum_figure
from chromatree.io.drawing.networks import marginals_figure, tree_figure

__all__ = ["check_picture", "frontier_figure", "marginals_figure", "save", "spectrum_figure", "tree_figure"]
