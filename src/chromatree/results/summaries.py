"""Results that speak of a whole family."""

from __future__ import annotations

import itertools
import math
import numbers
import operator
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from chromatree.errors import InputError, import_extra, plural
from chromatree.model.table import EdgeTable
from chromatree.results import showing
from chromatree.results.tree import Tree
from chromatree.runtime.units import power_of_ten


class Spectrum(Mapping[tuple[int, ...], int | Fraction]):
    """A mapping from a tuple of counts, one for each color, to the number of trees. Zeros are left out.

    Attributes
    ----------
    colors : tuple
        The color of each place in a key.
    weighted : bool
        Whether the values are sums of products of weights.

    Examples
    --------
    >>> spectrum = Trees(Graph([(0, 1, "red"), (1, 2, "red"), (2, 0, "blue")], directed=False)).spectrum()
    >>> spectrum.colors, dict(spectrum)
    (('blue', 'red'), {(0, 2): 1, (1, 1): 2})
    """

    def __init__(
        self,
        colors: Iterable[Hashable],
        terms: Mapping[tuple[int, ...], int | Fraction],
        weighted: bool = False,
    ) -> None:
        self.colors, self.weighted = tuple(colors), weighted
        ascending = all(map(operator.lt, terms, itertools.islice(terms, 1, None)))
        if ascending and all(terms.values()):  # As large spectra come: a plain copy is many times quicker.
            self._terms = dict(terms)
        else:
            self._terms = {counts: terms[counts] for counts in sorted(terms) if terms[counts]}

    def __getitem__(self, counts: tuple[int, ...]) -> int | Fraction:
        return self._terms[counts]

    def __iter__(self) -> Iterator[tuple[int, ...]]:
        return iter(self._terms)

    def __len__(self) -> int:
        return len(self._terms)

    def to_sympy(self) -> Any:
        """The generating polynomial. It needs the `sympy` extra.

        Returns
        -------
        sympy.Expr
            In a symbol named after each color. A color that is a SymPy expression stands for itself.

        Examples
        --------
        >>> Trees(Graph([(0, 1, "x"), (0, 1, "x"), (0, 1, "y")])).spectrum().to_sympy()
        2*x + y
        """
        sympy = import_extra("sympy", "sympy", "to_sympy")
        own = [color for color in self.colors if isinstance(color, sympy.Expr)]
        taken = list({str(symbol) for color in own for symbol in color.free_symbols})
        plain = [str(color) for color in self.colors if not isinstance(color, sympy.Expr)]
        fresh = map(sympy.Symbol, _distinct(taken + plain)[len(taken) :])
        symbols = [color if isinstance(color, sympy.Expr) else next(fresh) for color in self.colors]
        return sympy.Add(
            *(
                sympy.Mul(sympy.sympify(trees, strict=True), *map(pow, symbols, counts))
                for counts, trees in self.items()
            )
        )

    def to_pandas(self) -> Any:
        """The spectrum as a table. It needs the `pandas` extra.

        Returns
        -------
        pandas.DataFrame
            A column for each color, and "trees", which holds Python's exact numbers.

        Examples
        --------
        >>> Trees(Graph([(0, 1, "x"), (0, 1, "x"), (0, 1, "y")])).spectrum().to_pandas()
           x  y trees
        0  0  1     1
        1  1  0     2
        """
        pandas = import_extra("pandas", "pandas", "to_pandas")
        frame = pandas.DataFrame(list(self), columns=range(len(self.colors)), dtype="int64")
        frame[len(self.colors)] = pandas.Series(list(self.values()), dtype=object)
        frame.columns = pandas.Index(_distinct([*self.colors, "trees"]), dtype=object, tupleize_cols=False)
        return frame

    def plot(self, path: showing.PathLike | None = None, *, ax: Any = None) -> Any:
        """Draw bars or a heat map.

        Parameters
        ----------
        path, ax : optional
            As in `Tree.plot`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.

        Raises
        ------
        InputError
            If the values are SymPy expressions.

        Examples
        --------
        >>> figure = Trees(Graph([(0, 1, "red"), (0, 1, "blue")])).spectrum().plot()
        """
        if not all(isinstance(value, numbers.Number) for value in self.values()):
            raise InputError("A spectrum of SymPy expressions cannot be drawn. Give the edges numbers.")
        return showing.plot("spectrum_figure", path, self.colors, self._terms, ax, weighted=self.weighted)

    def __repr__(self) -> str:
        first = itertools.islice(self.items(), showing.SHOWN_ROWS)
        terms = [f"{counts}: {showing.brief(trees)}" for counts, trees in first]
        if len(self) > len(terms):
            terms.append(f"and {len(self) - len(terms):,} more")
        return f"<Spectrum by {list(self.colors)}: {{{', '.join(terms)}}}>"

    def _repr_html_(self) -> str:
        rows = ((*counts, trees) for counts, trees in self.items())
        caption = f"Spectrum: {plural(len(self), 'term')}"
        return showing.html_table(caption, [*self.colors, "trees"], rows, len(self))


def _distinct(names: Iterable[Any]) -> list[Any]:
    """The names, with underscores added to any that repeats an earlier one, as "1" may repeat 1."""
    taken: dict[Any, None] = {}
    for name in names:
        while name in taken:
            name = f"{name}_"
        taken[name] = None
    return list(taken)


class Frontier(dict[int, Tree]):
    """A dict from each count of one color that some tree has, in rising order, to a minimum `Tree`.

    Attributes
    ----------
    color : hashable
        The color that is counted.

    Examples
    --------
    >>> Trees(Graph([(0, 1, "fiber", 9), (0, 1, "radio", 2)])).frontier("radio")
    {0: <Tree: 1 edge, weight 9, optimal>, 1: <Tree: 1 edge, weight 2, optimal>}
    """

    def __init__(self, color: Hashable, trees: Mapping[int, Tree]) -> None:
        super().__init__(trees)
        self.color = color

    def plot(self, path: showing.PathLike | None = None, *, ax: Any = None) -> Any:
        """Draw weight against count.

        Parameters
        ----------
        path, ax : optional
            As in `Tree.plot`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.

        Examples
        --------
        >>> figure = Trees(Graph([(0, 1, "fiber", 9), (0, 1, "radio", 2)])).frontier("radio").plot()
        """
        weights = {count: tree.weight for count, tree in self.items()}
        return showing.plot("frontier_figure", path, self.color, weights, ax)

    def _repr_html_(self) -> str:
        rows = ((count, tree.weight, str(tree.optimal)) for count, tree in self.items())
        return showing.html_table("Frontier", [self.color, "weight", "optimal"], rows, len(self))


class Marginals(list[float | Fraction]):
    """A list, by edge id, of the share of the trees that use the edge.

    Attributes
    ----------
    error : float
        How far any share may be from the truth. It is 0 for fractions. See docs/algorithms/estimates.md.
    confidence : float or None
        0.99 where `error` is statistical: it then holds for all the edges at once, in that share of runs.
        Otherwise None.

    Examples
    --------
    >>> shares = Trees(Graph([(0, 1), (0, 1), (1, 1)])).marginals(exact=True)
    >>> shares, shares.error, shares.confidence
    ([Fraction(1, 2), Fraction(1, 2), Fraction(0, 1)], 0.0, None)
    """

    def __init__(
        self,
        table: EdgeTable,
        shares: Iterable[float | Fraction],
        error: float = 0.0,
        confidence: float | None = None,
    ) -> None:
        super().__init__(shares)
        self._table, self.error, self.confidence = table, error, confidence

    def __repr__(self) -> str:
        return super().__repr__() + self._remark

    @property
    def _remark(self) -> str:
        return (
            f" (statistical: all within {self.error:.2g}, at {self.confidence:.0%} confidence)"
            if self.confidence
            else ""
        )

    def plot(self, path: showing.PathLike | None = None, *, ax: Any = None) -> Any:
        """Draw each edge as wide as its share.

        Parameters
        ----------
        path, ax : optional
            As in `Tree.plot`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.

        Examples
        --------
        >>> figure = Trees(Graph([(0, 1), (1, 2), (2, 0)], directed=False)).marginals().plot()
        """
        return showing.plot("marginals_figure", path, self._table, self, ax)

    def _repr_html_(self) -> str:
        first = range(min(len(self), showing.SHOWN_ROWS))
        rows = zip(first, *self._table.columns(first)[:3], self, strict=False)
        return showing.html_table(
            f"Marginals{self._remark}", ["id", "source", "target", "color", "share"], rows, len(self)
        )


@dataclass(frozen=True)
class Estimate:
    """The size of a count, and how far off it may be.

    Attributes
    ----------
    log10 : float
        The count's logarithm to base 10. It is -inf only where the count is proved to be 0.
    relative_error : float
        The count is within a factor of 1 ± this of `10 ** log10`. See docs/algorithms/estimates.md.
    method : str
        The route that was taken.
    confidence : float or None
        0.99 where `relative_error` is a statistical interval, which holds in that share of runs. Otherwise
        None.

    Examples
    --------
    >>> estimate = Trees(Graph([(0, 1)] * 1000)).estimate()
    >>> round(estimate.log10, 6), estimate.relative_error < 1e-8, estimate.confidence
    (3.0, True, None)
    """

    log10: float
    relative_error: float
    method: str
    confidence: float | None = None

    def __str__(self) -> str:
        if self.log10 == -math.inf:
            return "0"
        if self.confidence:
            interval = f"within {100 * self.relative_error:.2g}%, at {self.confidence:.0%} confidence"
            return f"{power_of_ten(self.log10)} (statistical: {interval})"
        return f"{power_of_ten(self.log10)} (relative error at most {self.relative_error:.1e})"
