"""Rates without a run, the limits that follow from them, and the statistics of a run."""
