"""The arithmetic that the solvers share. It knows matrices and polynomials, and no question."""
