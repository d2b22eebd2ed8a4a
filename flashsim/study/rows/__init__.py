"""The columns, notes and warnings of a result row, and the data for its figures."""
