"""What "meets the target" and "best" mean. Every search, verdict, table and figure asks here.

- `evidence.py` has `meets`, which has the last word on whether a UBER meets its target.
- `standing.py` has `choose`, the one rule that picks a winner.
- `rows.py` reads both off the rows of results.
"""
