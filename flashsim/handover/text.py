"""`design.md`, filled in from the very facts that `design.json` holds."""

import re
from itertools import pairwise
from pathlib import Path

from jinja2 import DictLoader, Environment, StrictUndefined

from flashsim.codes.blueprint import Facts


def specification(facts: Facts, family_template: Path) -> str:
    """The text, with the family's own part in its middle."""
    paths = {"design": Path(__file__).with_name("design.md"), "family": family_template}
    environment = Environment(
        loader=DictLoader({name: path.read_text("utf-8") for name, path in paths.items()}),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(
        factor=_factor, numbers=_numbers, plain=_plain, polynomial=_polynomial, runs=_runs
    )
    return environment.get_template("design").render(facts)


def _plain(text: object) -> str:
    r"""A user's text, so that Markdown shows it as it is.

    >>> print(_plain("<b>|a\nb"))
    \<b\>\|a b
    """
    return re.sub(r"([\\`*\[\]<>|&~]|\b_|_\b)", r"\\\1", " ".join(str(text).split()))


def _numbers(numbers: list[int]) -> str:
    """A list, with each long run of equal steps cut short.

    >>> _numbers([1, 3, 5, 7, 9, 11, 15])
    '1, 3, …, 11, 15'
    """
    parts: list[object] = []
    while numbers:
        steps = [b - a for a, b in pairwise(numbers)]
        length = 1 + next((at for at, step in enumerate(steps) if step != steps[0]), len(steps))
        if length < 5:
            length = 1
        parts += numbers[:1] if length == 1 else [*numbers[:2], "…", numbers[length - 1]]
        numbers = numbers[length:]
    return ", ".join(map(str, parts)) or "none"


def _runs(runs: list[list[int]]) -> str:
    """Runs of `[first, last]`.

    >>> _runs([[0, 9], [12, 12]])
    '0 to 9, 12'
    """
    return ", ".join(f"{a} to {b}" if a != b else str(a) for a, b in runs) or "none"


def _polynomial(bits: int) -> str:
    """A binary polynomial.

    >>> _polynomial(19)
    'x^4 + x + 1'
    """
    degrees = [degree for degree in reversed(range(bits.bit_length())) if bits >> degree & 1]
    return " + ".join({0: "1", 1: "x"}.get(degree, f"x^{degree}") for degree in degrees)


def _factor(logs: list[int], order: int) -> str:
    """A term's factor for each value v, given as exponents of α, which has this order.

    >>> _factor([0, 0], 15), _factor([3, 3], 15), _factor([10, 14, 3], 15)
    ('', 'α^3·', 'α^(10 + 4·v)·')
    """
    steps = {(b - a) % order for a, b in pairwise(logs)}
    if len(steps) > 1:
        return f"α^({', '.join(map(str, logs))})[v]·"
    if any(steps):
        return f"α^({logs[0]} + {steps.pop()}·v)·"
    return f"α^{logs[0]}·" if any(logs) else ""
