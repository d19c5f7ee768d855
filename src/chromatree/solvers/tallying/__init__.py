"""Totals by going through the trees: the route for families of few trees, however many classes they have.

A `ListedFactor` is a factor, or the whole problem, with its trees listed. A `Tally` ties those by the
quota, and gives spectra, totals by arc and samples. A `Trial` runs one while it looks the better buy.
"""

from chromatree.solvers.tallying.totals import METHOD, Tally
from chromatree.solvers.tallying.trial import Trial, contest

METHODS = (METHOD,)

__all__ = ["METHOD", "METHODS", "Tally", "Trial", "contest"]
