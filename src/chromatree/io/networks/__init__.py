"""Graph formats. Each module has `parse(text, options) -> Network`.

XML and JSON are parsed by libraries. The graph libraries' own readers are not used: they reorder edges,
round weights to floats, merge or refuse parallel edges, and cannot say which line is at fault.
"""
