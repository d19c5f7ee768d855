"""The code that the cases must reach, lest a method pass the contract on its shortcuts alone.

Keys are (question, suite, method), and `internals.reaching` says how the patterns match.
"""

BRANCHING = r"search\..*(splits:|:two_children$)"

DEPTHS = {
    ("count", "larger", "krylov"): [r"(?i)krylov"],
    ("count", "larger", "sparse"): [r"(?i)counting\..*sparse"],
    ("count", "larger", "dense"): [r"(?i)counting\..*dense"],
    ("count", "larger", "sweep"): [r"(?i)counting\..*sweep"],
    ("find", "larger", "algebra"): [r"algebra\.descent"],
    ("optima", "larger", "branch"): [r"knapsack:|:tabulate", r"relaxation:|:relax$", r"Priced\.usable"],
    ("optima", "larger", "matroid"): [r"balance", r"precision", r"certificate:|:proved_bound"],
    ("optima", "larger", "algebra"): [r"scaling", r"series"],
    ("optima", "larger_untabled", "branch"): [BRANCHING, r"rewirings"],
    ("optima", "crowded_untabled", "branch"): [r"linear\.nodes:Nodes\._choose"],
    ("rank", "larger", "auto"): [r"combining:|:by_factors", r"sieve", r"sorted_whole"],
    ("rank", "larger", "sieve"): [r"sieve", r"lawler"],
    ("rank", "larger", "partition"): [r"partition"],
    ("sample", "larger", "wilson"): [r"(?i)wilson", r"sampling\..*tilt"],
    ("sample", "larger", "elimination"): [r"(?i)sampling\..*elimination"],
    ("sample", "larger", "counts"): [r"apportion:|Counted", r"conditional"],
    ("marginals", "larger", "exact"): [r"solvers\.marginals\."],
    ("marginals", "larger", "fourier"): [r"quadrature", r"estimating\..*tilt"],
    ("estimate", "larger", "fourier"): [r"quadrature", r"estimating\..*tilt"],
    ("estimate", "larger", "factors"): [r"(?i)convolution"],
}
