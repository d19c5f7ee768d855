"""The steady state of an enzyme mechanism, in its own rate constants and a ligand's concentration.

A state's share is in proportion to the sum, over the trees directed toward it, of the product of their
rates. It needs SymPy, which the `sympy` extra installs. The values of the constants here are made up.
"""

import sympy

import chromatree as ct

x, k_on, k_off, k_cat, k_out, k_block, k_free = sympy.symbols("x k_on k_off k_cat k_out k_block k_free")
# The substrate binds once and is turned over, or binds a second time and blocks the enzyme.
STEPS = [
    ("E", "ES", "binding", k_on * x),
    ("ES", "E", "release", k_off),
    ("ES", "EP", "turnover", k_cat),
    ("EP", "E", "release", k_out),
    ("ES", "ESS", "binding", k_block * x),
    ("ESS", "ES", "release", k_free),
]
VALUES = {k_on: 10, k_off: 4, k_cat: 3, k_out: 6, k_block: 2, k_free: 5}


def steady_state(steps):
    """Each state's share of the enzyme. The rates may be expressions or numbers."""
    weights = ct.Trees(ct.Graph(steps), toward_root=True).count_by_root(weighted=True)
    total = sum(weights.values())
    return {state: weight / total for state, weight in weights.items()}


def main():
    shares = steady_state(STEPS)
    print(f"Rate: {k_cat * shares['ES']}")
    for state, share in shares.items():
        print(f"{state}: {sympy.cancel(share.subs(VALUES))}")


if __name__ == "__main__":
    main()
