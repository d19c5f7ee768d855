"""Long integers, fractions, polynomials and floats of any size."""
