"""From a chip tester's raw data to a cell table and a scenario.

Take a file of cells by voltage. `columns.py` tells that kind of data from its titles, and
`reading.py` sorts its rows by age and wear. `histogram.py` fits the levels of each condition, with
the tools of `likelihood.py`, and returns an `Estimate`. `files.py`, `figure.py` and `summary.py`
present the estimates. The other kinds of data take `sweep.py`, `fail_bits.py` or `blocks.py` in
place of `histogram.py`. `fit.py` joins the steps.
"""
