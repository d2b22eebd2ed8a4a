"""`flashsim.export`: from a scenario to the folder that hands its design over."""

import json
import os
import re
import shutil
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy.sparse import save_npz

from flashsim.codes.blueprint import Blueprint, Facts, TooLargeError
from flashsim.codes.families import family_of
from flashsim.codes.settings import whole
from flashsim.handover.conditions import conditions_of, differences
from flashsim.handover.reads import Line, Reads, step_of
from flashsim.handover.text import specification
from flashsim.handover.vectors import Vector, VectorMaker
from flashsim.results.rows import as_csv
from flashsim.scenario.building.code import with_section
from flashsim.scenario.building.point import Point
from flashsim.scenario.schema import Scenario
from flashsim.support.errors import InputError, SettingError
from flashsim.support.files import writing
from flashsim.support.progress import tell
from flashsim.version import __version__

FACTS_FILE = "design.json"
_OWN_FILES = ("design.md", FACTS_FILE, "H.npz", "H.qc", "ladder.csv", "llrs.csv", "vectors.npz")
_MOST_VECTORS = 10_000
_MOST_VECTOR_SYMBOLS = 1 << 25
_MOST_QC_BLOCKS = 1 << 24


def export(scenario: Scenario, out: str | os.PathLike[str], vectors: int = 16) -> Path:
    """Write the specification, the matrix, the ladders and test vectors of a scenario's design.

    The scenario may sweep conditions, but must have one code. The folder `out` is made if need be,
    and returned. If it has a file of an export already, nothing is written.
    """
    folder = Path(out)
    conditions = conditions_of(scenario)
    spec = conditions[0].spec
    most = min(_MOST_VECTORS, _MOST_VECTOR_SYMBOLS // (spec.pages * spec.n))
    count = whole("vectors", vectors, 1, most)
    with writing(folder):
        _refuse_to_overwrite(folder, _OWN_FILES)
        folder.mkdir(parents=True, exist_ok=True)
        # The files appear only once all are whole, so a failure leaves no half of an export.
        with TemporaryDirectory(prefix=".export-", dir=folder) as draft:
            try:
                _write(Path(draft), conditions, count)
            except SettingError as error:
                raise scenario._origin.explain(with_section(error)) from None
            names = sorted(path.name for path in Path(draft).iterdir())
            _refuse_to_overwrite(folder, names)
            for name in names:
                Path(draft, name).rename(folder / name)
    return folder


def _refuse_to_overwrite(folder: Path, names: Sequence[str]) -> None:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; name a folder for the export")
    for name in names:
        if os.path.lexists(folder / name):
            raise InputError(f"{folder / name} exists already; export to another folder")


def _write(folder: Path, conditions: list[Point], count: int) -> None:
    first = conditions[0]
    spec = first.spec
    family = family_of(spec.config.constituent)
    blueprint = family.blueprint(spec)
    tell("working out the checks")
    facts = _layout(first) | blueprint.facts()
    notes = [*first.code_remarks.warnings, *first.code_remarks.notes]

    every_reads = [
        Reads(
            blueprint,
            point.context.cells.average_wordline(),
            point.context.plans,
            point.scenario.read.voltage_step,
        )
        for point in conditions
    ]
    settings = differences(conditions)
    notes += _write_tables(folder, every_reads, settings)

    message_bits = facts["data_bits"] + facts["metadata_bits"]
    maker = VectorMaker(spec, family.make_codec(spec), every_reads[0], message_bits, facts["seed"])
    vectors = maker.make(count)
    hex_bits = _write_vectors(folder, vectors, blueprint, spec.cells_per_symbol)
    tell("writing the matrix")
    notes += _write_matrix(folder, blueprint, facts)

    chosen = zip(first.context.plans, maker.channel.attempts, strict=True)
    facts |= {
        "conditions": list(_condition_facts(every_reads, settings)),
        "vectors": [
            {"case": one.case, "page": one.page, "errors": one.arrays["errors"].tolist()}
            for one in vectors
        ],
        "vector_steps": [step_of(plan[attempt]) for plan, attempt in chosen],
        "hex_bits": hex_bits,
        "files": sorted(["design.md", FACTS_FILE, *(path.name for path in folder.iterdir())]),
        "notes": notes,
    }
    (folder / "design.md").write_bytes(specification(facts, blueprint.template).encode())
    (folder / FACTS_FILE).write_bytes(_as_json(facts).encode())


def _layout(point: Point) -> Facts:
    """The facts that codes of all families have."""
    spec = point.spec
    config = spec.config
    die = point.scenario.die
    context = point.context
    metadata_bits = 8 * point.scenario.code.metadata_bytes
    stored_bits = context.slots * spec.n * spec.cells_per_symbol
    return {
        "flashsim_version": __version__,
        "name": point.scenario.name,
        "seed": context.seed,
        "constituent": config.constituent,
        "construction": config.construction,
        "t": list(config.t) if isinstance(config.t, tuple) else config.t,
        "u": list(config.u) if isinstance(config.u, tuple) else config.u,
        "n": spec.n,
        "k": spec.k,
        "pages": spec.pages,
        "page_bytes": die.page_bytes,
        "spare_bytes": die.spare_bytes,
        "page_codewords": context.slots,
        "data_bits": context.data_bits,
        "metadata_bits": metadata_bits,
        "padding_bits": spec.k * spec.cells_per_symbol - context.data_bits - metadata_bits,
        "unused_cells": 8 * (die.page_bytes + die.spare_bytes) - stored_bits,
        "gray": list(context.cells.gray.patterns),
    }


def _condition_facts(every_reads: list[Reads], settings: list[Facts]) -> Iterator[Facts]:
    """Conditions with equal ladders have the same `ladder_number`."""
    ladders = [reads.ladders() for reads in every_reads]
    for number, reads in enumerate(every_reads):
        firsts = enumerate(plan[0].offsets for plan in reads.plans)
        rbers = [reads.wordline.page_rber(offsets)[0, page] for page, offsets in firsts]
        yield {
            "condition": number,
            "settings": settings[number],
            "rber": [float(f"{rber:.3g}") for rber in rbers],
            "voltage_step": reads.voltage_step,
            "ladder_number": ladders.index(ladders[number]),
            "ladders": ladders[number],
        }


def _write_tables(folder: Path, every_reads: list[Reads], settings: list[Facts]) -> list[str]:
    """Write `ladder.csv`, and `llrs.csv` if there are LLRs. Returns notes."""
    voltages: list[Line] = []
    llrs: list[Line] = []
    for number, reads in enumerate(every_reads):
        condition = {"condition": number} | settings[number]
        unit = {"voltage_step": reads.voltage_step}
        voltages += [condition | line | unit for line in reads.voltage_lines()]
        llrs += [condition | line for line in reads.llr_lines()]
    (folder / "ladder.csv").write_bytes(as_csv(voltages).encode())
    if llrs:
        (folder / "llrs.csv").write_bytes(as_csv(llrs).encode())

    # Within one read, each sense should have voltages of its own.
    senses: dict[tuple[Any, ...], set[tuple[int, int]]] = {}
    for line in (line for line in voltages if line.get("voltage") is not None):
        place = tuple(line[key] for key in ("condition", "page", "read", "voltage"))
        senses.setdefault(place, set()).add((line["sense"], line["boundary"]))
    if any(len(alike) > 1 for alike in senses.values()):
        return ["read.voltage_step is so coarse that two senses of a read fall on one voltage"]
    return []


def _write_vectors(
    folder: Path, vectors: list[Vector], blueprint: Blueprint, symbol_bits: int
) -> dict[str, int]:
    """Write `vectors.npz` and a `.hex` file for each array. Returns the width of each, in bits."""
    names = vectors[0].arrays
    arrays: dict[str, Any] = {key: np.stack([one.arrays[key] for one in vectors]) for key in names}
    arrays |= blueprint.more_vectors(arrays["data"])
    labels: dict[str, Any] = {
        "case": np.array([one.case for one in vectors]),
        "case_page": np.array([one.page for one in vectors]),
    }
    np.savez_compressed(folder / "vectors.npz", **(labels | arrays))
    widths = {"b": 1, "u": symbol_bits, "i": 32}  # by numpy's kind: flags, symbols and counts
    bits = {name: 16 if name == "llrs" else widths[one.dtype.kind] for name, one in arrays.items()}
    for name, values in arrays.items():
        (folder / f"{name}.hex").write_bytes(_as_hex(values, bits[name]))
    return bits


def _as_hex(values: Any, bits: int) -> bytes:
    r"""One number of so many bits on each line, in two's complement.

    >>> _as_hex(np.array([26, -1]), 16)
    b'001a\nffff\n'
    """
    digits = -(-bits // 4)
    lines = np.full((values.size, digits + 1), ord("\n"), np.uint8)
    alphabet = np.frombuffer(b"0123456789abcdef", np.uint8)
    numbers = values.ravel().astype(np.int32)
    for place in range(digits):
        lines[:, digits - 1 - place] = alphabet[numbers >> 4 * place & 15]
    return lines.tobytes()


def _write_matrix(folder: Path, blueprint: Blueprint, facts: Facts) -> list[str]:
    """Write `H.npz`, and `H.qc` for a sparse matrix. Returns notes on what is left out."""
    try:
        _save_sparse(folder / "H.npz", blueprint.parity_checks())
    except TooLargeError as error:
        return [f"H.npz is left out, since {error}; design.md defines each of its rows"]
    if not blueprint.low_density:
        return []
    blocks = int(np.prod(facts["qc_blocks"]))
    if blocks > _MOST_QC_BLOCKS:
        return [f"H.qc is left out, since it would list {blocks:,} blocks; use H.npz"]
    blueprint.save_matrix(folder / "H.qc")
    return []


def _save_sparse(path: Path, matrix: Any) -> None:
    """As `scipy.sparse.save_npz` does, but with a compression that is several times quicker."""
    plain = path.with_name(f"plain-{path.name}")
    save_npz(plain, matrix, compressed=False)
    with (
        zipfile.ZipFile(plain) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            with source.open(name) as part, target.open(name, "w") as packed:
                shutil.copyfileobj(part, packed)
    plain.unlink()


def _as_json(facts: Mapping[str, Any]) -> str:
    """Indented, but with each list of numbers on one line."""
    text = json.dumps(facts, indent=2, ensure_ascii=False)
    numbers = r"\[\n[-+.e\d,\s]+\]"  # a string cannot match, since it holds no line break
    return re.sub(numbers, lambda found: json.dumps(json.loads(found[0])), text) + "\n"
