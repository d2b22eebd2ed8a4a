"""An encoder and decoders that know only an exported folder. They follow its `design.md`."""

import csv
import json
from functools import cache, reduce
from operator import xor

import galois
import numpy as np
from scipy.sparse import load_npz


class Folder:
    def __init__(self, path):
        self.path = path
        self.design = json.loads((path / "design.json").read_text("utf-8"))
        self.vectors = dict(np.load(path / "vectors.npz"))
        self.checks = load_npz(path / "H.npz")

    def table(self, name):
        with (self.path / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))


@cache
def field_of(polynomial):
    return galois.GF(2 ** (polynomial.bit_length() - 1), irreducible_poly=polynomial)


def listed(runs):
    return [number for first, last in runs for number in range(first, last + 1)]


class Algebraic:
    """Words are `[page, position]` as in `page_codes`, so a `wordline` code has one long page."""

    def __init__(self, design):
        self.design = design
        self.codes = design["page_codes"]
        self.binary = design["constituent"] == "bch"
        self.field = field_of(design["field_polynomial"])
        self.alpha = self.field(2)
        self.length = self.codes[0]["length"]
        self.positions = np.arange(self.length)
        if not self.binary:
            self.points = self.alpha ** (design["point_step"] * self.positions)
            self.powers = self.points[:, None] ** self.positions  # [position, degree]
            self.interpolation = np.linalg.inv(self.powers)

    def joined(self, stripe):
        k = self.design["k"]
        if len(self.codes) > 1:
            return stripe
        return np.r_[stripe[:, :k].ravel(), stripe[:, k:].ravel()][None]

    def spectrum(self, word, indices):
        """The syndromes S_j, or the coefficients f_d."""
        indices = np.array(indices, int)
        if self.binary:
            rows = self.alpha ** -np.outer(indices, self.positions)
        else:
            rows = self.interpolation[indices]
        return self.field(np.bitwise_xor.reduce(np.array(rows * self.field(word)), axis=1))

    def term(self, term, words):
        indices = self.codes[term["page"]]["bands"].get(term["band"], [])
        return self.factors(term) * self.spectrum(words[term["page"]], indices)

    def factors(self, term):
        return self.alpha ** np.array(term["factor_logs"], int)

    def solved(self, check, target, words):
        others = [np.array(self.term(term, words)) for term in check if term is not target]
        return self.field(reduce(xor, others)) / self.factors(target)

    def breaks(self, check, words):
        return reduce(xor, [np.array(self.term(term, words)) for term in check]).any()

    def encode_spectrally(self, data):
        data = data.reshape(len(self.codes), -1)
        m = data.shape[1]
        polynomials = self.field.Zeros((len(self.codes), self.length))
        for f, code, own in zip(polynomials, self.codes, data, strict=True):
            f[(np.arange(m) + code["low_coefficients"]) % m] = own
            for into, other in self.design["mixed_bands"]:
                f[code["bands"][into]] += f[code["bands"][other]]
        without_tops = self.evaluate(polynomials)
        for check in self.design["shared_checks"]:
            tops = [t for t in check if self.codes[t["page"]]["bands"][t["band"]][0] >= m]
            if len(tops) == 1:
                page, band = tops[0]["page"], tops[0]["band"]
                values = self.solved(check, tops[0], without_tops)
                polynomials[page, self.codes[page]["bands"][band]] = values
        return self.evaluate(polynomials)

    def evaluate(self, polynomials):
        return np.bitwise_xor.reduce(np.array(polynomials[:, None] * self.powers), axis=2)

    def stage(self, words, page, known):
        """The corrected word, or None."""
        code = self.codes[page]
        (stage,) = [one for one in code["stages"] if one["known_pages"] == sorted(known)]
        revealed = {}
        for band, number in stage["revealed_by_check"].items():
            check = self.design["shared_checks"][number]
            (own,) = [term for term in check if term["page"] == page]
            revealed |= dict(zip(code["bands"][band], self.solved(check, own, words), strict=True))
        correct = self.correct_bits if self.binary else self.correct_symbols
        fixed = correct(words[page], code, revealed, stage["radius"])
        return None if fixed is None or fixed[listed(code["zero_positions"])].any() else fixed

    def correct_bits(self, word, code, revealed, radius):
        period = self.field.order - 1
        of_codeword = {}
        for j, value in (dict.fromkeys(code["zero_syndromes"], self.field(0)) | revealed).items():
            for a in reversed(range(self.field.degree)):
                of_codeword[j * 2**a % period] = value ** (2**a)
        numbers = range(1, 2 * radius + 1)
        syndromes = self.spectrum(word, numbers) + self.field([of_codeword[j] for j in numbers])
        wrong = self.locate(syndromes, self.alpha**-self.positions, radius)
        if wrong is None:
            return None
        fixed = word ^ np.isin(self.positions, wrong)
        return None if self.spectrum(fixed, code["zero_syndromes"]).any() else fixed

    def correct_symbols(self, word, code, revealed, radius):
        low = next(d for d in range(self.length) if d not in revealed)
        h = self.field.Zeros((1, self.length))
        h[0, list(revealed)] = list(revealed.values())
        exponents = np.arange(self.length - code["dimension"] + len(revealed))[:, None] - low
        weights = self.interpolation[-1]  # what each position adds to the highest coefficient
        rows = weights * self.points**exponents
        products = np.array(rows * self.field(word ^ self.evaluate(h)[0]))
        syndromes = self.field(np.bitwise_xor.reduce(products, axis=1))
        wrong = self.locate(syndromes, self.points, radius)
        if wrong is None:
            return None
        fixed = word.copy()
        if count := len(wrong):
            system = np.c_[np.array(rows[:count, wrong]), np.array(syndromes[:count])]
            fixed[wrong] ^= np.array(self.field(system).row_reduce()[:, -1])
        return fixed

    def locate(self, syndromes, locators, radius):
        """Berlekamp-Massey, and a search for the roots."""
        poly = self.field.Zeros(len(syndromes) + 1)
        poly[0] = 1
        earlier, length = poly.copy(), 0
        for step in range(len(syndromes)):
            earlier = np.roll(earlier, 1)
            discrepancy = self.field(reduce(xor, (poly[: step + 1] * syndromes[step::-1]).tolist()))
            mended = poly + discrepancy * earlier
            if discrepancy and 2 * length <= step:
                earlier, length = poly / discrepancy, step + 1 - length
            poly = mended
        values = np.array(poly * locators[:, None] ** -np.arange(len(poly)))
        wrong = np.flatnonzero(np.bitwise_xor.reduce(values, axis=1) == 0)
        return wrong if len(wrong) == length <= radius else None

    def decode_wordline(self, received):
        """The decoded pages, and the stripe with those corrected."""

        def branches(words, known):
            yield known, words
            for page in sorted(set(range(len(words))) - known):
                tied = known if self.design["shared_checks"] else set()
                if (fixed := self.stage(words, page, tied)) is None:
                    continue
                further = words.copy()
                further[page] = fixed
                pages = known | {page}
                checks = self.design["shared_checks"]
                whole = [check for check in checks if {term["page"] for term in check} <= pages]
                if not any(self.breaks(check, further) for check in whole):
                    yield from branches(further, pages)

        return min(branches(received, set()), key=lambda b: (-len(b[0]), (b[1] != received).sum()))


def min_sum(folder, decoder, llrs):
    """From `llrs[page, position]` to the decoder's pages' bits and flags, and its iterations."""
    design = folder.design
    z = design["circulant_size"]
    channel = np.zeros((design["pages"], design["page_columns"]), int)
    stored = np.setdiff1d(range(design["page_columns"]), listed(design["punctured_columns"]))
    channel[:, stored] = llrs
    beliefs = channel.ravel().copy()
    first, last = decoder["rows"]
    starts = range(first, last + 1, z)
    layers = [folder.checks[row : row + z].indices.reshape(z, -1) for row in starts]
    messages = [np.zeros(bits.shape, int) for bits in layers]
    largest = decoder["largest_belief"] or 2**40
    flooding = design["schedule"] == "flooding"

    def holds(first, last):
        rows = folder.checks[first : last + 1].astype(int)
        return not (rows @ (beliefs < 0) % 2).any() and not (rows @ (beliefs == 0)).any()

    for iteration in range(1, decoder["iterations"] + 1):
        earlier = beliefs
        if flooding:
            beliefs = channel.ravel().copy()
        for bits, message in zip(layers, messages, strict=True):
            said = np.clip(earlier[bits] - message, -largest, largest)
            least, second = np.sort(abs(said))[:, :2].T[..., None]
            others = np.where(abs(said) == least, second, least)
            size = (others * decoder["scale"] + decoder["bias"]) >> decoder["shift"]
            negative = ((said < 0).sum(axis=1, keepdims=True) - (said < 0)) % 2
            message[:] = np.minimum(size, decoder["largest_message"]) * (1 - 2 * negative)
            total = (beliefs[bits] if flooding else said) + message
            beliefs[bits] = np.clip(total, -largest, largest)
        if holds(first, last) or iteration == decoder["iterations"]:
            words = beliefs.reshape(channel.shape)[decoder["pages"]] < 0
            return words, [holds(*rows) for rows in decoder["deciding_rows"]], iteration
    raise AssertionError("the decoder makes no iteration")
