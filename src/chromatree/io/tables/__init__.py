"""Tables with one edge a row: `delimited` text or a `workbook` becomes a `grid`, and `rows` reads it."""
