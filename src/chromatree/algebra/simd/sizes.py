"""The sizes on which the two forms of the lanes agree: `lanes` in NumPy, and `vectors` in machine code."""

LANES = 8
#: The products that a sum takes between reductions. Its user may add a residue and eight more.
PRODUCTS = 112
