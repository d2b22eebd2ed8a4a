"""What each result column means, in a sentence. The report shows these on its headings."""

import re

_MEANINGS = {
    "row": "The row's number, by which warnings and notes name it.",
    "name": "The scenario's name.",
    "run": "The result folder that the row comes from.",
    "seed": "The seed of the random numbers.",
    "fidelity": "bits runs the real encoder and decoder; counts draws only numbers of errors.",
    "rank": "The code's place, by the RBER that it tolerates.",
    "role": "Why the design is shown: recommended, usual in drives, yours, or an alternative.",
    "code": (
        "The construction and its constituent code. t is the checks that a page lends to its "
        "wordline, and u those of them that one neighbour page gives back."
    ),
    "code.construction": "How the codewords of a wordline's pages are tied together.",
    "code.constituent": "The code that the construction is built on: RS, BCH or LDPC.",
    "code.t": "The checks that a page lends to its wordline; for uneven, a number for each page.",
    "code.u": "For uneven, the lent checks that one decoded neighbour page gives back.",
    "read.steps": "The read ladder: the steps that follow a failed first read.",
    "target_uber": "The UBER that a design is to meet.",
    "meets_target": (
        "Whether the UBER is at most the target. An estimate meets it only if the upper end of "
        "its interval does."
    ),
    "spare_bytes": "The bytes of a page that the design needs for parity.",
    "reads": "The host's read requests.",
    "writes": "The host's write requests.",
    "page_reads": "The pages that host reads took from flash.",
    "buffered_reads": "The pages that host reads took wholly from the write buffer.",
    "fallback_reads": "The page reads that needed another page of their wordline.",
    "retry_reads": "The re-reads at other voltages.",
    "codewords": "The codewords that the host asked for.",
    "uncorrectable_codewords": "The lost codewords that the decoder reported.",
    "silent_codewords": "The codewords that were decoded wrongly, with no report.",
    "rber": "The raw bit error rate: wrong bits per bit at the first read, before decoding.",
    "uber": "The uncorrectable bit error rate: lost codewords per data bit read.",
    "floor_uber": "The part of the UBER that comes from an LDPC code's error floor.",
    "old_data_uber": "With writes, the computed UBER of the data that the die starts with.",
    "floor_seen_to": "The share of failing codewords down to which decoding would show a floor.",
    "tolerable_rber": "The raw bit error rate at which the computed UBER equals the target.",
    "gain": "The tolerable RBER over that of the page code.",
    "fallback_rate": "The share of page reads that need another page of their wordline.",
    "worst_fallback_rate": "The highest fallback rate of any condition, at that condition's limit.",
    "worst_fallback_at": "The condition that has the highest fallback rate.",
    "neighbour_rate": "The other pages that fallbacks sense, for each page read.",
    "iterations_mean": "The mean number of iterations of an LDPC decode.",
    "life": "The retention life: the age of the data at which the UBER reaches the target.",
    "retention_life_days": "The age of the data at which the UBER reaches the target.",
    "retention_life": "Whether that age lies within the cell table's ages, below or above them.",
    "retention_life_bound_days": "For a life outside the cell table, that end of the table.",
    "idle_latency_us": "The mean latency of a whole-page read on an idle device, in µs.",
    "flush_latency_mean_us": "The mean time from the write buffer to the end of a program, in µs.",
    "write_amplification": "The bytes programmed over the bytes that the host wrote.",
    "moved_pages": "The pages that garbage collection moved.",
    "erases": "The blocks that garbage collection erased.",
    "background_losses": "The codewords first lost in a collection or a partial write.",
    "simulated_s": "The seconds from the first arrival to the last completion.",
    "arrival_span_s": "The seconds from the first arrival to the last.",
    "iops": "The requests served in a second.",
    "die_utilization": "The share of the time that a die is busy.",
    "offered_load": "The work given to the busiest resource over what it can do; 1 is overload.",
    "trace_format": "The format that the trace was read as.",
    "skipped_records": "The lines of the trace that were not replayed.",
    "folded_requests": "The requests past the capacity, which were folded into it.",
    "read_log": "The file that has a line for each read.",
    "prediction_note": "Why a computed column is empty, and what an estimate cannot see.",
    "condition_rber": "The mean RBER of the row's cells at their default read voltages.",
    "rber_margin": "The RBER that the design tolerates, over condition_rber.",
    "minimized": "What flashsim recommend minimized: mean, p99 or spare.",
    "warnings": "Reasons not to take the row at its word.",
    "warning_kinds": "A short, fixed name for each of the warnings.",
    "notes": "What was assumed or left out.",
}
_STATISTICS = {
    "mean": "The mean {}",
    "min": "The least {}",
    "max": "The greatest {}",
    "p50": "The median {}",
    "p99": "The {} that 99% stay within",
    "p999": "The {} that 99.9% stay within",
    "p9999": "The {} that 99.99% stay within",
}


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
