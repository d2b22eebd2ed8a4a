"""What `flashsim code` shows of a code in its page."""

from pathlib import Path
from typing import Any

from flashsim.codes.families import family_of
from flashsim.codes.family import Fitted
from flashsim.codes.settings import written

_SETTINGS = ("construction", "t", "u", "constituent", "mapping", "n", "k", "symbol_bits")


def as_row(fitted: Fitted) -> dict[str, Any]:
    """The code's settings, sizes and facts, as `--json` prints them."""
    spec, slots, data_bits = fitted
    values = {key: getattr(spec.config, key) for key in _SETTINGS} | {"n": spec.n, "k": spec.k}
    settings = {f"code.{key}": written(value) for key, value in values.items()}
    sizes = {"pages": spec.pages, "page_codewords": slots, "data_bits": data_bits}
    return settings | sizes | family_of(spec.config.constituent).facts(spec)


def as_text(fitted: Fitted) -> str:
    """The family's description of the code, with a line on how it fills the page."""
    spec, slots, data_bits = fitted
    lines = list(family_of(spec.config.constituent).describe(spec))
    rate = spec.k / spec.n
    fill = f"  {slots} codewords a page, each with {data_bits} data bits; rate {rate:.4f}"
    lines.insert(lines.index("geometry") + 2, fill)
    return "\n".join(lines)


def export_matrix(fitted: Fitted, path: Path) -> None:
    """Write the code's parity-check matrix to a new file."""
    family_of(fitted.spec.config.constituent).blueprint(fitted.spec).save_matrix(path)
