"""What estimates are forecast to take, and the thresholds by which a route is chosen."""

#: One product of cells; and one in single precision, by a written program.
PRODUCT_SECONDS, SINGLE_SECONDS = 3e-9, 1.2e-9
#: The Python around a pass costs as much as this many products.
PASS_PRODUCTS = 10_000
#: In NumPy, on a dense matrix: one product, and the calls for one vertex.
DENSE_PRODUCT_SECONDS, DENSE_VERTEX_SECONDS = 3e-10, 2e-5
#: The least that a factor takes, and what a term takes besides and for each cell that it is added to.
FACTOR_SECONDS, TERM_SECONDS, CELL_SECONDS = 1e-3, 3e-5, 1.2e-8

#: Exact work this short is preferred, but past so many arcs floats do not wait for its forecast.
MOST_QUICK_SECONDS, MOST_SMALL_ARCS = 0.02, 150
#: Floats forecast at less than this are not compared with exact work.
LEAST_COMPARED_SECONDS = 0.5
#: Exact work may take this long to improve on a loose but valid figure, even with no time limit.
MOST_IMPROVING_SECONDS = 3600.0


def pass_seconds(products: float, by_arc: bool, wide: bool) -> float:
    """One elimination of eight points. Sums by arc triple it, and so do wide cells."""
    return PRODUCT_SECONDS * (products + PASS_PRODUCTS) * (3 if by_arc else 1) * (3 if wide else 1)
