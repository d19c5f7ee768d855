"""Eight residues at once: one set of primitives, in NumPy and in machine code."""
