"""A factor's tree polynomial: its matrix, its values at points, and sums of its coefficients."""
