"""A tester's files, made up from a known truth with scipy alone."""

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from flashsim.cells.gray import NAMED

MAPS = {2: "1-2", 3: "2-3-2", 4: "1-2-4-8"}
PAGES = {2: ["LSB", "MSB"], 3: ["LSB", "CSB", "MSB"], 4: ["lower", "middle", "upper", "top"]}


class Chip(NamedTuple):
    """Levels 600 mV apart, above a wide erased one. `freedom` is that of the two sides."""

    pages: int = 3
    freedom: tuple = (8, 20)
    noise: float = 1.0
    drift: float = 0.0

    @property
    def levels(self):
        return range(2**self.pages)

    def mean(self, level):
        return 600.0 * level - self.drift * level if level else -900.0

    def side(self, level, above):
        width = self.noise * ((84 if above else 92 + level) if level else 300)
        freedom = self.freedom[above]
        return stats.t(freedom, scale=width) if freedom else stats.norm(scale=width)

    def below(self, level, voltages):
        far = np.asarray(voltages, float) - self.mean(level)
        return np.where(far < 0, self.side(level, 0).cdf(far), self.side(level, 1).cdf(far))

    def errors(self, read, voltages):
        """The share of all cells that lie on the wrong side of the read voltage above a level."""
        wrong = 1 - self.below(read, voltages) + self.below(read + 1, voltages)
        return wrong / len(self.levels)

    def defaults(self):
        return [600.0 * read + 310 if read else 230.0 for read in self.levels[:-1]]

    def best(self):
        return [
            optimize.minimize_scalar(
                lambda x, read=read: self.errors(read, x),
                bounds=(self.mean(read), self.mean(read + 1)),
                options={"xatol": 0.5},
            ).x
            for read in self.levels[:-1]
        ]

    def rbers(self, voltages):
        read = np.diff([self.below(one, voltages) for one in self.levels], prepend=0, append=1)
        bits = np.array([list(pattern) for pattern in NAMED[MAPS[self.pages]]])
        return [(read * (page[:, None] != page)).sum() / len(self.levels) for page in bits]


def histogram(chip, rng, cells=2_000_000, step=20, first=-600):
    """Rows of a voltage, a level and its cells. The end bins hold all that lies beyond them."""
    centres = np.arange(first, 600 * len(chip.levels) + 200, step)
    return [
        (int(voltage), f"P{level}", int(count))
        for level in chip.levels
        for chances in [np.diff(chip.below(level, centres[:-1] + step / 2), prepend=0, append=1)]
        for voltage, count in zip(centres, rng.multinomial(cells, chances), strict=True)
    ]


def sweep(chip, rng, bits=10_000_000, reach=260, same_cells=False):
    """Rows of an offset, a read voltage and its errors."""
    offsets = np.arange(-reach, reach + 1, 20)
    rows = []
    for read, default in enumerate(chip.defaults()):
        errors = rng.poisson(bits * chip.errors(read, default + offsets))
        if same_cells:
            cells = bits // len(chip.levels)
            lower, upper = (
                rng.multinomial(cells, np.diff(below, prepend=0, append=1)).cumsum()[:-1]
                for below in (chip.below(one, default + offsets) for one in (read, read + 1))
            )
            errors = cells - lower + upper
        rows += [(int(x), f"R{read + 1}", int(n)) for x, n in zip(offsets, errors, strict=True)]
    return rows


def factors(spread, size, rng):
    return np.exp(spread * rng.standard_normal(size).clip(-5, 5) - spread**2 / 2)


def fail_bits(rbers, spread, rng, codewords=200_000, bits=9000):
    """Rows of a number of wrong bits, a page and its codewords."""
    return [
        (wrong, page, int(count))
        for page, rber in zip(PAGES[len(rbers)], rbers, strict=True)
        for wrong, count in enumerate(
            np.bincount(rng.binomial(bits, rber * factors(spread, codewords, rng)))
        )
    ]


def profile(rbers, wordlines):
    return np.outer(1 + 0.4 * np.linspace(-1, 1, wordlines), rbers)


def blocks(rbers, spreads, rng, count=40, wordlines=48, bits=None, bad=()):
    """Rows of a block, a wordline, a page and its RBER, or its errors among so many bits."""
    shape = count, wordlines, len(rbers)
    values = profile(rbers, wordlines) * factors(spreads[1], shape, rng)
    values *= factors(spreads[0], (count, wordlines, 1), rng)
    values[list(bad)] *= 3
    if bits:
        values = rng.binomial(bits, values)
    return [
        (block, wordline, PAGES[len(rbers)][page], value.item())
        for (block, wordline, page), value in np.ndenumerate(values)
    ]


def long(titles, rows):
    return [titles.split(","), *rows]


def wide(titles, rows, pattern="{}"):
    """With a column for each value of the last field but one."""
    parts = list(dict.fromkeys(row[-2] for row in rows))
    lines = {}
    for *keys, part, value in rows:
        lines.setdefault(tuple(keys), {})[part] = value
    body = [[*keys, *(line.get(part, "") for part in parts)] for keys, line in lines.items()]
    return [[*titles.split(","), *map(pattern.format, parts)], *body]


def save(path, table):
    if path.suffix == ".xlsx":
        from openpyxl import Workbook

        book = Workbook()
        for row in table:
            book.active.append(list(row))
        book.save(path)
    else:
        path.write_text("".join(",".join(map(str, row)) + "\n" for row in table))
    return path
