"""Every result column, with its meaning. The report's headings and the manual both show these."""

import re

# By the heading under which the manual lists them. A name may stand for a family of columns.
COLUMNS = {
    "In every row": {
        "name": "The scenario's name.",
        "code.construction": "How the codewords of a wordline's pages are tied together.",
        "code.constituent": "The code that the construction is built on: RS, BCH or LDPC.",
        "code.t": "The checks that a page lends to its wordline; for uneven, one for each page.",
        "code.u": "For uneven, the lent checks that one decoded neighbour page gives back.",
        "target_uber": "The UBER that a design is to meet.",
        "warnings": "Reasons not to take the row at its word.",
        "warning_kinds": "A short, fixed name for each of the warnings.",
        "notes": "What was assumed or left out.",
    },
    "Measured": {
        "reads": "The host's read requests.",
        "writes": "The host's write requests.",
        "page_reads": "The pages that host reads took from flash.",
        "buffered_reads": "The pages that host reads took wholly from the write buffer.",
        "fallback_reads": "The page reads that needed another page of their wordline.",
        "retry_reads": "The re-reads at other voltages.",
        "codewords": "The codewords that the host asked for.",
        "uncorrectable_codewords": "The lost codewords that the decoder reported.",
        "silent_codewords": "The codewords that were decoded wrongly, with no report.",
        "rber": "Wrong bits per bit at the first read, without erased symbols.",
        "rber_page0": "The raw bit error rate of page 0 of the wordline.",
        "uber": "Lost codewords, reported or silent, per data bit read.",
        "fallback_rate": (
            "The share of page reads that need another page of their wordline. The last page of "
            "ii2 and ii3 always does, and a wordline code never counts."
        ),
        "neighbour_rate": "The other pages that fallbacks sense, for each page read.",
        "step1_rate": "The share of page reads that reach step 1 of the ladder.",
        "iterations_mean": "The mean number of iterations of an LDPC decode.",
        "latency_mean_us": "The mean read latency, in µs, queueing included.",
        "write_latency_mean_us": "The mean time until the write buffer takes a write, in µs.",
        "flush_latency_mean_us": "The mean time from the buffer to the end of a program, in µs.",
        "write_amplification": "The bytes programmed over the bytes that the host wrote.",
        "moved_pages": "The pages that garbage collection moved.",
        "erases": "The blocks that garbage collection erased.",
        "background_losses": (
            "The codewords first lost in a collection or a partial write. They count in uber "
            "when the host reads them."
        ),
        "simulated_s": "The seconds from the first arrival to the last completion.",
        "arrival_span_s": "The seconds from the first arrival to the last.",
        "iops": "The requests served in a second.",
        "die_utilization": "The share of the time that a plane is busy.",
        "offered_load": "The busiest resource's work over what it can do; 1 is overload.",
        "trace_format": "The format that the trace was read as.",
        "skipped_records": "The lines of the trace that were not replayed.",
        "folded_requests": "The requests past the capacity, which were folded into it.",
        "read_log": "The file that has a line for each read.",
    },
    "Computed or estimated": {
        "best_rber": "The mean RBER of the cells at their best read voltages.",
        "predicted_idle_latency_us": "The mean latency of a whole-page read on an idle device.",
        "predicted_request_latency_us": "The same for the workload's requests, if within a page.",
        "predicted_floor_uber": "The part of the UBER that comes from an LDPC code's error floor.",
        "floor_seen_to": "The share of failing codewords down to which decoding shows a floor.",
        "tolerable_rber": "The cells.rber at which the computed UBER equals the target.",
        "tolerable_best_rber": "The RBER at the best voltages, at the noise that meets the target.",
        "retention_life_days": "The age at which the UBER reaches the target, as it is stored.",
        "retention_life": (
            "Whether that lies within, below or above the cell table's ages; none if age plays "
            "no part or cells.rber is set."
        ),
        "retention_life_bound_days": "For a life outside the cell table, that end of the table.",
        "old_data_uber": "With writes, the computed UBER of the data that the die starts with.",
        "prediction_note": "Why a computed column is empty, and what an estimate cannot see.",
    },
    "From `recommend`": {
        "role": "Why the design is shown: recommended, usual in drives, yours, or an alternative.",
        "meets_target": "Whether it does in this condition, at every age, and in its run.",
        "spare_bytes": "The bytes of a page that the design needs beside the data.",
        "fits_page": "Whether those leave room for all of the user's data.",
        "condition_rber": "The mean RBER of the row's cells at their default read voltages.",
        "rber_margin": "tolerable_best_rber over best_rber. With writes, that of the old data.",
        "worst_age_days": "The age, from fresh to the row's own, with the highest UBER.",
        "worst_age_uber": "The computed UBER at that age.",
        "life_margin": "The least margin at any such age.",
        "page_spread": "That of the row's cells.",
        "blocks_differ": "Whether the cells have any spread, or come from several blocks.",
        "tolerable_page_spread": "The cells.page_spread at which it just meets the target.",
        "tolerable_voltage_error": "How far all read voltages may be off together, either way.",
        "reordered_uber": "The worst UBER if the pages' RBERs come in another order.",
        "minimized": "What was minimized.",
        "min_margin": "The margin that was asked for.",
    },
    "From `design`": {
        "rank": "The code's place, by the RBER that it tolerates.",
        "gain": "The tolerable RBER over that of the page code.",
        "worst_fallback_rate": "The highest fallback rate of any condition, at its own limit.",
        "worst_fallback_at": "The condition that has the highest fallback rate.",
    },
}
# These are only headings of the report's tables, or swept keys with no section.
_HEADINGS = {
    "row": "The row's number, by which warnings and notes name it.",
    "run": "The result folder that the row comes from.",
    "seed": "The seed of the random numbers.",
    "fidelity": "bits runs the real encoder and decoder; counts draws only numbers of errors.",
    "code": (
        "The construction and its constituent code. t is the checks that a page lends to its "
        "wordline, and u those of them that one neighbour page gives back."
    ),
    "design": "A short name for the code's and the ladder's settings, given below the table.",
    "case": "A short name for the row's other settings, given below the table.",
    "read.steps": "The read ladder: the steps that follow a failed first read.",
    "idle": "The mean latency on an idle device: of a request, or else of a whole page.",
    "life": "The retention life: the age of the data at which the UBER reaches the target.",
}
_MEANINGS = _HEADINGS | {name: text for group in COLUMNS.values() for name, text in group.items()}
_STATISTICS = {
    "mean": "The mean {}",
    "min": "The least {}",
    "max": "The greatest {}",
    "p50": "The median {}",
    "p99": "The {} that 99% stay within",
    "p999": "The {} that 99.9% stay within",
    "p9999": "The {} that 99.99% stay within",
}


def column_table() -> str:
    """The manual's table of columns, in Markdown."""
    lines = ["| column | meaning |", "|---|---|"]
    for heading, group in COLUMNS.items():
        lines.append(f"| **{heading}** | |")
        lines += [f"| `{name}` | {text} |" for name, text in group.items()]
    return "\n".join(lines) + "\n"


def meaning(column: str) -> str:
    """What a result column holds. Empty for one that is unknown.

    >>> meaning("latency_p99_high_us")
    'The upper end of the 95% interval of latency_p99_us.'
    >>> meaning("predicted_step2_rate")
    'The share of page reads that reach step 2 of the ladder. Computed, or for LDPC estimated.'
    """
    if column in _MEANINGS:
        return _MEANINGS[column]
    if "." in column:
        return f"The value of the scenario's key {column}."
    if match := re.fullmatch(r"(\w+)_(low|high)(_us)?", column):
        end = "lower" if match[2] == "low" else "upper"
        return f"The {end} end of the 95% interval of {match[1]}{match[3] or ''}."
    if column.startswith("predicted_") and (measured := meaning(column.partition("_")[2])):
        return f"{measured} Computed, or for LDPC estimated."
    if match := re.fullmatch(r"step(\d+)_rate", column):
        return f"The share of page reads that reach step {match[1]} of the ladder."
    if match := re.fullmatch(r"rber_page(\d+)", column):
        return f"The raw bit error rate of page {match[1]} of the wordline."
    if match := re.fullmatch(rf"(write_)?latency_({'|'.join(_STATISTICS)})_us", column):
        latency = "write latency" if match[1] else "read latency"
        return f"{_STATISTICS[match[2]].format(latency)}, in µs, queueing included."
    return ""
