"""The figures of a study. All of matplotlib stays in here."""

import os
import sys
from contextlib import suppress

# A notebook hands its MPLBACKEND down to the programs that it starts. Where that backend is not
# installed, matplotlib would refuse to load, though figures for files need none.
if "matplotlib" not in sys.modules and (backend := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = backend
