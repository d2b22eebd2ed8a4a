"""A simulator of a NAND flash die that compares error-correcting codes and read ladders.

The names in `__all__` are the public interface; everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from flashsim.version import __version__

if TYPE_CHECKING:
    from flashsim.answer import Recommendation, recommend
    from flashsim.codes.algebraic.tables.bands import Band, BandTable, Term
    from flashsim.codes.algebraic.tables.constructions import register_construction
    from flashsim.codes.code import Code, make_code
    from flashsim.codes.family import Distances
    from flashsim.fitting.fit import fit
    from flashsim.handover.folder import export
    from flashsim.report.figures.chip import plot_chip
    from flashsim.report.figures.codes import plot_distances, plot_levels
    from flashsim.report.figures.ladder import plot_ladder
    from flashsim.report.figures.latency import plot_latency, plot_latency_tails
    from flashsim.report.figures.rates import plot_fallback_rate, plot_uber
    from flashsim.report.figures.tradeoff import plot_tradeoff
    from flashsim.results.folder import load_results
    from flashsim.results.rows import Results
    from flashsim.scenario.loader import load_scenario
    from flashsim.scenario.schema import Scenario
    from flashsim.search.design import design
    from flashsim.study.runner import analyze, run
    from flashsim.study.wordline import PageRead, Wordline
    from flashsim.support.errors import InputError

__all__ = [
    "Band",
    "BandTable",
    "Code",
    "Distances",
    "InputError",
    "PageRead",
    "Recommendation",
    "Results",
    "Scenario",
    "Term",
    "Wordline",
    "__version__",
    "analyze",
    "design",
    "export",
    "fit",
    "load_results",
    "load_scenario",
    "make_code",
    "plot_chip",
    "plot_distances",
    "plot_fallback_rate",
    "plot_ladder",
    "plot_latency",
    "plot_latency_tails",
    "plot_levels",
    "plot_tradeoff",
    "plot_uber",
    "recommend",
    "register_construction",
    "run",
]

# Imported on first use: numba and matplotlib together take longer than a short run.
_HOMES = {
    "answer": ("Recommendation", "recommend"),
    "codes.algebraic.tables.bands": ("Band", "BandTable", "Term"),
    "codes.code": ("Code", "make_code"),
    "codes.algebraic.tables.constructions": ("register_construction",),
    "codes.family": ("Distances",),
    "support.errors": ("InputError",),
    "fitting.fit": ("fit",),
    "handover.folder": ("export",),
    "report.figures.chip": ("plot_chip",),
    "report.figures.codes": ("plot_distances", "plot_levels"),
    "report.figures.ladder": ("plot_ladder",),
    "report.figures.latency": ("plot_latency", "plot_latency_tails"),
    "report.figures.rates": ("plot_fallback_rate", "plot_uber"),
    "report.figures.tradeoff": ("plot_tradeoff",),
    "results.folder": ("load_results",),
    "results.rows": ("Results",),
    "scenario.loader": ("load_scenario",),
    "scenario.schema": ("Scenario",),
    "search.design": ("design",),
    "study.runner": ("analyze", "run"),
    "study.wordline": ("PageRead", "Wordline"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"flashsim.{module}"), name)
    raise AttributeError(f"module 'flashsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
