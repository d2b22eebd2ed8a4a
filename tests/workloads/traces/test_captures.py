"""What Linux tools capture, and lines that do not fit their columns."""

import pytest
from helpers import DATA

from flashsim import InputError
from flashsim.workloads.traces.diagnostics import trace_notes, trace_warnings
from flashsim.workloads.traces.trace import open_trace

SAVED = DATA / "saved"
WANTED = [(0, False, 1 << 20, 4096), (2000, True, 2 << 20, 8192)]


def opened(tmp_path, text, **described):
    (tmp_path / "trace").write_text(text)
    return open_trace(tmp_path / "trace", **described)


def requests(trace):
    return [row for part in trace.requests() for row in zip(*part, strict=True)]


@pytest.mark.parametrize(
    ("file", "described", "reads", "writes", "span_us"),
    [
        ("start-column.txt", {"offset_unit": 512}, 3, 1, 30_000),
        ("start-column.txt", {"device": "8,16"}, 2, 1, 30_000),
        ("start-column.txt", {"device": "8,16", "read_op": "r"}, 2, 1, 30_000),
        ("snoop-header.txt", {}, 4, 2, 5000),
        ("spaces-in-name.txt", {}, 4, 2, 5000),
        ("no-op.csv", {}, 3, 0, 2100),
        ("ftrace.txt", {}, 2, 1, 3900),
    ],
)
def test_files_as_tools_save_them(file, described, reads, writes, span_us):
    survey = open_trace(SAVED / file, **described).survey
    assert (survey.reads, survey.writes, survey.span_ns) == (reads, writes, 1000 * span_us)


def test_sizes_with_thousands():
    sizes = [size for *_, size in requests(open_trace(SAVED / "grouped-sizes.csv"))]
    assert sizes == [512, 4096, 65536, 1048576]


def test_a_latency_log_is_refused_with_the_settings_that_read_it():
    with pytest.raises(InputError, match=r"log of fio.*\[time, skip, op, size, offset\]"):
        open_trace(SAVED / "latency-log.log")
    columns = ("time", "skip", "op", "size", "offset")
    survey = open_trace(
        SAVED / "latency-log.log", columns=columns, time_unit="ms", read_op="0"
    ).survey
    assert (survey.reads, survey.writes, survey.largest) == (4, 2, 4096)


PERF = """\
  Web Content 12 [001] 7.000000: block:block_rq_insert: 259,0 RA 4096 () 2048 + 8 [Web Content]
  Web Content 12 [001] 7.001000: block:block_rq_issue: 259,0 RA 4096 () 2048 + 8 be,0,4 [Web]
\tffffffff8100 blk_mq_start_request+0xa0 ([kernel.kallsyms])
  kworker/0:1 13 [000] 7.001100: block:block_rq_requeue: 259,0 RA () 2048 + 8 be,0,4 [0]
  kworker/0:1 13 [000] 7.001200: block:block_rq_issue: 259,0 RA 4096 () 2048 + 8 be,0,4 [kworker]
  kworker/0:1 13 [000] 7.001500: block:block_rq_issue: 259,0 FF 0 () 0 + 0 none,0,0 [kworker]
  fstrim      14 [000] 7.001600: block:block_rq_issue: 259,0 DS 1024 () 64 + 2 be,0,4 [fstrim]
  db          15 [000] 7.003000: block:block_rq_issue: 259,0 WFS 0 (2a 00) 4096 + 16 be,0,4 [db]
"""
BIOSNOOP = """\
TIME(s)     COMM           PID    DISK    T SECTOR     BYTES  QUE(ms) LAT(ms)
0.000000    pool 2 worker  310    nvme0n1 R 2048       4096      0.01    0.11
0.001000    ?              0              R -1         8         0.00    1.09
Possibly lost 12 samples
0.002000    db             311    nvme0n1 W 4096       8192      0.01    0.40
^C"""
IOSNOOP = """\
Tracing block I/O. Ctrl-C to end.
STARTs     ENDs       COMM         PID    TYPE DEV      BLOCK        BYTES     LATms
5.002000   5.002100   jbd2/sda3-8  368    WS   8,0      4096         8192       0.10
5.000000   5.003000   Web Content  369    RM   8,0      2048         4096       3.00
5.004000   5.005000   <idle>       0      FF   8,0      18446744073709551615 0  1.00
^C
Ending tracing..."""


@pytest.mark.parametrize(
    ("format", "text"),
    [
        ("ftrace", PERF),
        ("ftrace", "cpus=2\n" + PERF.replace("block:", "")),
        ("biosnoop", BIOSNOOP),
        ("biosnoop", BIOSNOOP.partition("\n")[2]),
        ("iosnoop", IOSNOOP),
        ("spc", "ASU,LBA,Size,Opcode,Timestamp\n0,2048,4096,R,0.0,7\n0,4096,8192,W,0.002"),
        (
            "alibaba",
            "device_id,opcode,offset,length,timestamp,pid\n"
            "0,R,1048576,4096,0,7\n0,W,2097152,8192,2000,7",
        ),
        ("columns", "time,op,lba,size\nms,,sectors,KiB\n1,R,2048,4\n3,W,4096,8"),
        ("columns", "Start (ms)\tT\toffset\tsize\n0.5\tRead\t1048576\t4096\n2.5\tW\t2097152\t8192"),
        ("columns", "time_us op offset size\n0 read 1,048,576 4,096\n2,000 write 2,097,152 8,192"),
        ("columns", 'time_s,op,offset,size\n0.5,R,"1,048,576","4,096"\n0.502,W,2 097 152,8192'),
        ("columns", "time_ms op offset size comm\n1 R 1048576 4096 a\n3 W 2097152 8192 b c"),
    ],
    ids=range(12),
)
def test_the_same_requests_however_they_were_captured(tmp_path, format, text):
    trace = opened(tmp_path, text)
    assert (trace.dialect.format, requests(trace)) == (format, WANTED)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("time_us,op,offset,size\n0,R,0,512\n1,R,0,4,096", "line 3: .* 5 fields and not 4"),
        ("time_us,op,offset,size\n0,R,0,512\n1,R,x,512", "line 3: .* the offset 'x' is no whole"),
        ("time_ms;op;offset;size\n1,250;R;0;512", "line 2: .* '1,250' may have thousands"),
        ("time_us,op,offset,size_kb\n0,R,0,1.500", "line 2: .* size '1.500' is no whole"),
        ("Time (min),op,offset,size\n0,R,0,512", r"unit of .*'time \(min\)' .*workload\.time_unit"),
        ("time_us,op,offset,size\nus,,pages,bytes\n0,R,0,512", r"workload\.offset_unit"),
        ("time_us,op,where,size\n0,R,0,512", "none of .*'where'.* names the offset;"),
        ("0.5 read 0 512\n0.7 read 0 512", "none of the formats"),
        ("time_us,op,offset,size", "no request"),
    ],
    ids=range(9),
)
def test_an_error_says_what_is_wrong(tmp_path, text, problem):
    with pytest.raises(InputError, match=problem):
        opened(tmp_path, text)


@pytest.mark.parametrize("ending", [("skip",), ()])
def test_a_name_with_a_space_does_not_turn_a_request_into_another_event(ending):
    columns = ("time", "skip", "skip", "device", "op", "offset", "size", *ending)
    with pytest.raises(InputError, match="line 3: "):
        open_trace(SAVED / "spaces-in-name.txt", columns=columns)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("when,op,offset,size\n1,R,0,512\n2,R,0,512", "if one of 'when' is the time"),
        ("COMM PID TYPE DEV BLOCK BYTES LATms\n" + "a 1 R 8,0 8 512 0.1\n" * 2, "arrive at once"),
        ("time_us,wr,offset,size\n1,1,0,512\n2,0,0,512", "if the op is in 'wr'"),
        (BIOSNOOP, "lost events"),
    ],
    ids=range(4),
)
def test_what_goes_unused_gets_a_warning(tmp_path, text, warning):
    trace = opened(tmp_path, text)
    assert warning in " ".join(trace_warnings(trace, timed=True))
    assert "time_unit" not in " ".join(trace_notes(trace))
