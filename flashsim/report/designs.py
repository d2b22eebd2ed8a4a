"""The rows of `flashsim recommend`, grouped into designs and put into words."""

from collections.abc import Sequence
from typing import NamedTuple

from flashsim.choice.rows import chips_rber, harshest, standing_of
from flashsim.choice.standing import Rules, Standing
from flashsim.report.names import code_name, first_read_name, phrase, step_name
from flashsim.report.series import split, varying
from flashsim.results.ladders import ladders_of
from flashsim.results.rows import Row

_GIVEN_KEYS = ("code.metadata_bytes",)  # a condition, though it stands under `code`
_ROLES = ("recommended", "usual", "yours", "alternative")


class DesignRows(NamedTuple):
    """One design in one role: a row for each condition."""

    role: str
    name: str
    rows: list[Row]

    @property
    def standing(self) -> Standing["DesignRows"]:
        """The figures by which it was judged."""
        return standing_of(self, self.rows)

    @property
    def rules(self) -> Rules:
        """What was asked of it."""
        return Rules(self.rows[0].get("min_margin", 1.0))

    @property
    def latency_us(self) -> float:
        """The one that was minimized."""
        return self.standing.latency

    @property
    def margin(self) -> float:
        """The least in any condition and at any age; 0 if there is none."""
        return self.standing.margin

    @property
    def meets_target(self) -> bool:
        """Whether it does in every condition, and at every age."""
        return self.standing.meets_target

    @property
    def is_safe(self) -> bool:
        """Whether it does so with the margin that was asked for."""
        return self.rules.is_safe(self.standing)

    @property
    def is_overloaded(self) -> bool:
        """Whether it is in any condition."""
        return self.standing.is_overloaded

    @property
    def harshest(self) -> Row:
        """The row of the condition that it comes closest to missing, or misses most."""
        return harshest(self.rows)

    @property
    def tolerable_rber(self) -> float:
        """At the best voltages, in the harshest condition; 0 if there is none."""
        row = self.harshest
        return float((row["rber_margin"] or 0) * chips_rber(row))

    @property
    def spare_bytes(self) -> int:
        """The most that it needs in a page."""
        return int(max(row["spare_bytes"] for row in self.rows))

    @property
    def fits_page(self) -> bool:
        """Whether its parity leaves room for all the user's data."""
        return all(row.get("fits_page", True) for row in self.rows)

    def is_same_as(self, other: "DesignRows") -> bool:
        """Whether the two are one design in two roles."""
        keys = design_keys([*self.rows, *other.rows])
        return all(self.rows[0].get(key) == other.rows[0].get(key) for key in keys)


def design_keys(rows: Sequence[Row]) -> list[str]:
    """The settings that tell the rows' designs apart."""
    spare = ("die.spare_bytes",) if rows[0]["minimized"] == "spare" else ()
    return [
        key
        for key in varying(rows)
        if key.startswith(("code.", "read.", *spare)) and key not in _GIVEN_KEYS
    ]


def condition_in_words(design: DesignRows, row: Row) -> str:
    """The settings that set a row apart from the design's others."""
    return ", ".join(phrase(key, row.get(key)) for key in varying(design.rows))


def designs_of(rows: Sequence[Row]) -> list[DesignRows]:
    """The designs in the order of their roles."""
    sizes_differ = "code.data_bytes" in varying(rows)
    designs = [
        DesignRows(role, design_name(part[0], with_size=sizes_differ), part)
        for (role, *_), part in split(rows, ["role", *design_keys(rows)]).items()
    ]
    return sorted(designs, key=lambda one: (_ROLES.index(one.role), one.latency_us, one.name))


def design_name(row: Row, *, with_size: bool = False) -> str:
    """A row's code in words, with what else `recommend` chooses about it."""
    parts = [code_name(row)]
    if (row.get("code.degrees") or "regular") != "regular":
        parts.append("tuned" if row["code.degrees"] == "tuned" else "irregular")
    if row.get("code.matrix"):
        parts.append(phrase("code.matrix", row["code.matrix"]))
    elif with_size and not row.get("code.n"):
        parts.append(phrase("code.data_bytes", row["code.data_bytes"]))
    if row.get("read.pipelined"):
        parts.append("pipelined")
    return ", ".join(parts)


def ladders_in_words(row: Row) -> dict[str, str]:
    """From some pages, such as "Pages 0 and 2", to their ladder.

    Sets of read voltages other than the default are named A, B and so on, as `offsets_of` has them.
    """
    letters = {offsets: letter for letter, offsets in offsets_of(row).items()}
    pages_by_ladder: dict[str, list[int]] = {}
    for page, (first, steps) in enumerate(ladders_of(row)):
        names = []
        for place, read in enumerate((first, *steps)):
            if row["code.construction"] == "wordline":  # each of its reads takes all pages
                read = read._replace(pages="wordline")
            name = (step_name if place else first_read_name)(read._replace(offsets=()))
            names.append(f"{name} at {letters[read.offsets]}" if read.offsets else name)
        pages_by_ladder.setdefault(" → ".join(names), []).append(page)
    if len(pages_by_ladder) == 1:
        return {"Every page": next(iter(pages_by_ladder))}
    return {_pages_in_words(pages): ladder for ladder, pages in pages_by_ladder.items()}


def offsets_of(row: Row) -> dict[str, tuple[float, ...]]:
    """The sets of offsets in a row's ladders, by their letters, the smallest first."""
    used = {read.offsets for first, steps in ladders_of(row) for read in (first, *steps)} - {()}
    ordered = sorted(used, key=lambda offsets: (sum(map(abs, offsets)), offsets))
    return {chr(ord("A") + place): offsets for place, offsets in enumerate(ordered)}


def _pages_in_words(pages: list[int]) -> str:
    *others, last = map(str, pages)
    return f"Pages {', '.join(others)} and {last}" if others else f"Page {last}"
