"""Traces that no format names: headers, descriptions, doubtful guesses, archives and odd logs."""

import bz2
import io
import lzma
import tarfile
import zipfile

import pytest
from helpers import TRACES, run_one

from flashsim import InputError
from flashsim.support import limits

READS = range(40)  # of 4 KiB, 2.5 ms apart
WANTED = (40, 160, 0.0975)


def lines(form, header=""):
    fields = [{"us": 2500 * i, "ms": 2.5 * i, "ns": 2_500_000 * i, "at": 4096 * i} for i in READS]
    return header + "".join(form.format(**one, lba=one["at"] // 512) + "\n" for one in fields)


def run(tmp_path, content, **workload):
    path = tmp_path / "trace"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return run_one(workload={"trace": path, **workload})


def gist(row):
    return row["reads"], row["codewords"], round(row["arrival_span_s"], 6)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("time_ns device offset_bytes size_bytes is_read", "{ns} 0 {at} 4096 1"),
        ("# Size (KB),Op,Time (ms),LBA", "4,Read,{ms},{lba}"),
        ("timestamp_us;sectors;start sector;is_read", "{us};8;{lba};True"),
        ("device_id,opcode,length,offset,timestamp", "0,R,4096.0,{at}.0,{us}"),
        ("Timestamp,DiskNumber,Type,Offset,Size,ResponseTime", "{us}0,0,Read,{at},4096,7"),
    ],
)
def test_a_header_decides_the_columns_and_units(tmp_path, header, form):
    assert gist(run(tmp_path, lines(form, header + "\n"))) == WANTED


def test_any_delimited_trace_can_be_described_and_a_refusal_says_so(tmp_path):
    text = lines("x|{ms}|GET|{lba}|1|y")
    with pytest.raises(InputError, match=r"workload\.columns, time_unit, offset_unit, size_unit"):
        run(tmp_path, text)
    columns = ["skip", "time", "op", "offset", "size"]
    units = {"time_unit": "ms", "offset_unit": 512, "size_unit": 4096, "read_op": "GET"}
    assert gist(run(tmp_path, text, columns=columns, **units)) == WANTED


def test_times_of_an_unknown_unit_are_asked_about(tmp_path):
    with pytest.raises(InputError, match="which unit do its times have"):
        run(tmp_path, lines("{us},R,4096,{at}", "time,op,size,offset\n"))


def test_bytes_taken_for_sectors_get_a_warning_and_the_units_mend_it(tmp_path):
    text = lines("{ns} 0 {at} 4096 1")
    assert "512 times too large" in run(tmp_path, text)["warnings"]
    mended = run(tmp_path, text, offset_unit=1, size_unit=1)
    assert (gist(mended), "512" in mended["warnings"]) == (WANTED, False)


def test_times_too_coarse_for_the_latencies_get_a_warning(tmp_path):
    text = "".join(f"{1538323200 + i // 50},{8 * i},8,0,1\n" for i in range(100))
    assert "too coarse" in run(tmp_path, text)["warnings"]
    assert "too coarse" not in run(tmp_path, text, queue_depth=4)["warnings"]


def test_one_long_pause_does_not_make_milliseconds_pass_for_nanoseconds(tmp_path):
    with pytest.raises(InputError, match="mqsim or disksim"):
        run(tmp_path, "".join(f"{3 * i + 60_000 * (i > 20)} 0 {8 * i} 8 1\n" for i in READS))


def test_two_hosts_are_two_devices(tmp_path):
    text = "".join(f"{10**17 + i},{'ab'[i % 2]},0,Read,0,4096,1\n" for i in READS)
    assert "devices (a:0, b:0)" in run(tmp_path, text)["notes"]
    assert run(tmp_path, text, device="b:0")["reads"] == 20


@pytest.mark.parametrize(
    ("text", "reads", "span"),
    [
        ("fio version 2 iolog\n/f read 0 512\n/f wait 300 0\n/f wait 800 0\n/f read 0 512", 2, 0.8),
        ("fio version 3 iolog\n0 /f read 0 512\n500 /f read 0 512\n" * 2, 4, 0.001),
        (
            "fio version 3 iolog\n0 /a b read 0 9\n1 /a b syncfs 0 0\n2 /a b sync_file_range 0 0",
            1,
            0,
        ),
        ("".join(f"8,0 1 1 0.{i} 7 {e} R 8 + 8 [a]\n" for i, e in enumerate("DRDCD")), 2, 0.4),
        ("8,0 1 1 0.1 7 C R 8 + 8 [0]\n8,0 1 2 0.3 7 C R 8 + 8 [0]\n", 2, 0.2),
        ("8,0 1 1 0.1 7 Q R 8 + 8 [a]\n" * 3 + "fio (7)\n Reads Queued: 3, 12KiB\n", 3, 0),
    ],
    ids=["waits", "appended", "syncs", "requeued", "completions", "summary by process"],
)
def test_logs_of_fio_and_blkparse(tmp_path, text, reads, span):
    assert gist(run(tmp_path, text))[::2] == (reads, span)


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            info.size = len(content)
            archive.addfile(info, io.BytesIO(content))
    return buffer.getvalue()


PLAIN = lines("0,R,{at},4096,{us}").encode()
PACKERS = {
    "xz": lzma.compress,
    "bz2": bz2.compress,
    "zip": lambda content: zipped({"README.txt": b"hello", "a/t.csv": content}),
    "tar": lambda content: tarred({"t.csv.xz": lzma.compress(content)}),
}


@pytest.mark.parametrize("kind", PACKERS)
def test_an_archive_with_one_trace_opens_within_the_limits(tmp_path, monkeypatch, kind):
    assert gist(run(tmp_path, PACKERS[kind](PLAIN))) == WANTED
    with pytest.raises(InputError, match=r"damaged|cannot be read"):
        run(tmp_path, PACKERS[kind](PLAIN)[:150])
    monkeypatch.setattr(limits, "TRACE_BYTES", 1000)
    with pytest.raises(InputError, match="past the limit"):
        run(tmp_path, PACKERS[kind](PLAIN * 2))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_of_several_traces_one_must_be_picked(tmp_path, pack):
    archive = pack({"a.csv": PLAIN, "b.spc": TRACES["spc"].encode()})
    with pytest.raises(InputError, match=r"'a\.csv', 'b\.spc'.*workload\.member"):
        run(tmp_path, archive)
    assert gist(run(tmp_path, archive, member="a.csv")) == WANTED


@pytest.mark.parametrize("time", ["NaN", "n/a", "", "#DIV/0!"])
def test_a_damaged_first_record_does_not_pass_for_a_title(tmp_path, time):
    text = lines("{ms},R,{at},4096", f"time_ms,op,offset,size\n{time},R,0,4096\n")
    with pytest.raises(InputError, match="line 2: "):
        run(tmp_path, text)
