"""Graph files in and out.

Reading runs: `source` (bytes to text), `formats` (which reader), a reader in `tables` or `networks`, and
`assembly` (the edge table). All readers find their colors and weights through `roles`.
Nothing is imported here, so that `options`, `spelling` and `escaping` load without NumPy.
"""
