"""A Reed-Solomon or BCH code for those who build it. `blueprint.md` explains each fact."""

from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from flashsim.codes.algebraic.coding.codec import InterleavedCodec, make_codec
from flashsim.codes.algebraic.coding.systematic import SystematicMapping
from flashsim.codes.algebraic.constituents.rs import ReedSolomon
from flashsim.codes.algebraic.kernels.field import Field, make_field
from flashsim.codes.algebraic.matrix import StripeMatrix, interleaved, zero_syndromes
from flashsim.codes.algebraic.spec import AlgebraicSpec
from flashsim.codes.algebraic.tables.bands import Check, total_size
from flashsim.codes.blueprint import Blueprint, Decoding, Facts, as_runs
from flashsim.media.scheme import pages_of
from flashsim.support.arrays import Ints


class AlgebraicBlueprint(Blueprint):
    """The `Blueprint` of any band table, over either constituent."""

    template = Path(__file__).with_suffix(".md")

    def __init__(self, spec: AlgebraicSpec) -> None:
        self._spec = spec
        self._field = make_field(spec.symbol_bits)

    def facts(self) -> Facts:
        spec = self._spec
        page_codes = interleaved(spec).page_codes
        first = page_codes[0]
        groups = self._matrix.groups
        return {
            "symbol_bits": spec.cells_per_symbol,
            "field_bits": spec.symbol_bits,
            "field_polynomial": 1 << spec.symbol_bits | int(self._field.exp[spec.symbol_bits]),
            "mapping": spec.mapping,
            "point_step": first.step if isinstance(first, ReedSolomon) else None,
            "page_codes": [self._page_code(page) for page in range(len(page_codes))],
            "shared_checks": [self._terms(check) for check in spec.table.checks],
            "mixed_bands": [list(pair) for pair in spec.table.mixed if spec.mapping == "spectral"],
            "rank": spec.pages * (spec.n - spec.k),
            "matrix_shape": list(self._matrix.shape),
            "row_groups": {name: [rows[0], rows[-1]] for name, rows in groups.items()},
            "local_rows": self._matrix.local_rows,
        }

    def parity_checks(self) -> Any:
        return self._matrix.sparse()

    def decode_pages(self, inputs: Ints) -> Decoding:
        spec = self._spec
        codec = make_codec(spec)
        words = inputs.astype(np.uint16)
        data = np.zeros((spec.pages, spec.k), np.uint16)
        ok = np.zeros(spec.pages, np.bool_)
        for page in filter(spec.reads_alone, range(spec.pages)):
            assert isinstance(codec, InterleavedCodec)
            fixed, (ok[page],) = codec.correct_page(words[None, page], page, None)
            words[page] = fixed[0]
            data[page] = codec.page_data(fixed, page)[0]
        return Decoding(ok, data, words)

    def decode_wordline(self, inputs: Ints) -> Decoding:
        codec = make_codec(self._spec)
        words, ok = codec.correct_stripes(
            inputs[None].astype(np.uint16), None, self._spec.all_pages
        )
        return Decoding(ok[0], codec.stripe_data(words)[0], words[0])

    @cached_property
    def _matrix(self) -> StripeMatrix:
        return StripeMatrix(self._spec)

    def _page_code(self, page: int) -> Facts:
        """One page's own code; of a `wordline` code, the one long code."""
        spec = self._spec
        codec = interleaved(spec)
        code = codec.page_codes[page]
        length = codec.mapping.always_zero.shape[1]
        before, after = spec.table.sides(page)
        facts: Facts = {
            "length": length,
            "dimension": code.dimension,
            "bands": {
                band.name: code.band_indices[spec.table.span(band.name, page)].tolist()
                for band in before + after
                if band.size
            },
            "needs_pages": pages_of(spec.holders(page)),
            "stages": [
                self._stage(page, known)
                for known in range(spec.all_pages + 1 if spec.table.checks else 1)
                if not known >> page & 1
            ],
            "zero_positions": as_runs(np.flatnonzero(codec.mapping.always_zero[page])),
        }
        if spec.binary:
            zeros = zero_syndromes(spec, page).tolist()
            facts["zero_syndromes"] = zeros
            facts["generator_polynomial"] = hex(_generator_polynomial(self._field, zeros))
        if isinstance(mapping := codec.mapping, SystematicMapping):
            pages, linking = np.divmod(mapping.linking, length)
            solved = np.sort(linking[pages == page])
            facts["data_columns"] = as_runs(mapping.places[page])
            facts["linking_positions"] = as_runs(solved[~mapping.always_zero[page, solved]])
        else:
            facts["low_coefficients"] = total_size(after)
        return facts

    def _stage(self, page: int, known: int) -> Facts:
        """What a page's decoder has, and corrects, once the pages in `known` are decoded."""
        table = self._spec.table
        before, after = table.revealed_bands(page, known)
        sources = {band.name: table.source(page, band.name, known) for band in before + after}
        distance = int(self._spec.stages[page, known])
        return {
            "known_pages": pages_of(known),
            "revealed_by_check": {
                name: table.checks.index(check) for name, check in sources.items() if check
            },
            "distance": distance,
            "radius": (distance - 1) // 2,
        }

    def _terms(self, check: Check) -> list[Facts]:
        links = interleaved(self._spec).mapping.links
        return [
            {
                "page": term.page,
                "band": term.band,
                "factor_logs": (links.factor_logs(check, term) % self._field.period).tolist(),
            }
            for term in check
        ]


def _generator_polynomial(field: Field, zeros: list[int]) -> int:
    """The least binary polynomial with a root at each α^j, with x^d as bit d.

    >>> bin(_generator_polynomial(make_field(4), [1, 3]))
    '0b111010001'
    """
    doublings = range(field.period.bit_length())
    roots = {(j << doubling) % field.period for j in zeros for doubling in doublings}
    product = np.ones(1, np.uint16)  # the highest degree first
    for root in roots:
        product = np.r_[product, 0] ^ np.r_[0, field.exp[field.log[product] + root]]
    return int("".join(map(str, product)), 2)
