"""A code in words: its size, its bands and its distances."""

from collections.abc import Iterator

from flashsim.codes.algebraic.spec import CodeSpec
from flashsim.codes.algebraic.tables.bands import Band, Term, total_size


def describe(spec: CodeSpec) -> Iterator[str]:
    unit, d = "bits" if spec.binary else "symbols", spec.distances
    t = f", t = {spec.t}" if spec.t else ""
    yield f"{spec.construction}{t}: {spec.constituent.upper()}, {spec.mapping} mapping"
    yield "geometry"
    yield f"  n = {spec.n}, k = {spec.k} {unit} in each of {spec.pages} pages"
    yield f"  field GF(2^{spec.symbol_bits})"
    if spec.joint:
        yield f"  one [{spec.pages * spec.n}, {spec.pages * spec.k}] codeword spans the pages"
    if spec.t:
        yield f"bands, by {'odd syndrome' if spec.binary else 'coefficient'}"
        yield from _bands(spec)
        yield "checks, with the page in brackets" + (", before the twist" if spec.binary else "")
        for check in spec.table.checks:
            yield f"  {' + '.join(map(_term, check))} = 0"
    yield f"distances, in {unit}"
    stages = {"the wordline": 0} if spec.joint else {"a page alone (δ)": 0}
    if spec.t:
        stages |= {f"a page, {j} known": (1 << j + 1) - 2 for j in range(1, spec.pages)}
    for name, known in stages.items():
        distance = spec.stages[0, known]
        yield f"  {name:<20}{distance:>6}   corrects {(distance - 1) // 2} errors"
    for name, value in (("d1", d.d1), ("d2", d.d2), ("d", d.minimum), ("bound on d", d.bound)):
        yield f"  {name:<20}{value:>6}"
    for page in range(spec.pages):
        if not spec.joint and not spec.reads_alone(page):
            yield f"page {page} cannot be read alone: the others hold part of its data"


def _bands(spec: CodeSpec) -> Iterator[str]:
    table = spec.table
    if spec.binary:
        bands = (Band("zero", spec.redundancy - spec.t), *table.after)
    else:
        inner = spec.k + spec.t - total_size(table.before + table.after)
        zeros = spec.n - spec.k - spec.t
        bands = (*table.after, Band("GI", inner), *table.before, Band("zero", zeros))
    start = 0
    for name, size in bands:
        first, last = start, start + size - 1
        span = f"S{2 * first + 1} .. S{2 * last + 1}" if spec.binary else f"{first} .. {last}"
        if size:
            yield f"  {name:<8}{span:<16}{size:>6}"
        start += size


def _term(term: Term) -> str:
    return f"{term.band}[{term.page}]"
