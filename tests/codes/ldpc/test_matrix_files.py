"""Parity-check matrices in the forms in which people publish them."""

import gzip
import io
import zipfile

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from helpers import DATA, random_data

from flashsim import InputError, make_code
from flashsim.codes.ldpc.matrices.files.reading import read_matrix

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
SHIFTS = np.array([[0, 3, -1, 5, 1, 0, -1], [2, -1, 6, 4, 0, 0, 0], [5, 1, 2, -1, 1, -1, 0]])


def expanded(shifts, z):
    blocks = [[np.roll(np.eye(z), one, axis=1) * (one >= 0) for one in row] for row in shifts]
    return np.block(blocks)


def saved(save):
    """A function from an array to the bytes that `save(file, array)` writes."""

    def content(array):
        save(buffer := io.BytesIO(), array)
        return buffer.getvalue()

    return content


def text(array, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in array).encode()


FULL = {
    "txt": text,
    "csv": lambda array: text(array, ","),
    "savetxt": saved(np.savetxt),
    "below its size": lambda array: text([array.shape]) + text(array),
    "python": lambda array: f"H = np.{array!r}".encode(),
    "matlab": lambda array: b"% base\nH = [" + text(array).replace(b"\n", b";\n") + b"];",
    "dashes": lambda array: text(array).replace(b"-1", "–".encode()),
    "npy": saved(np.save),
    "npz": saved(lambda file, array: np.savez_compressed(file, H=array, G=array[:2], Z=7)),
    "mat": saved(lambda file, array: scipy.io.savemat(file, {"Hb": array * 1.0, "by": "me"})),
    "mat 4": saved(lambda file, array: scipy.io.savemat(file, {"H": array}, format="4")),
    "mtx": saved(scipy.io.mmwrite),
}
SPARSE = {
    "unspaced": lambda array: text(array, ""),
    "booleans": saved(lambda file, array: np.save(file, array > 0)),
    "csr": saved(lambda file, array: scipy.sparse.save_npz(file, scipy.sparse.csr_array(array))),
    "coo": saved(lambda file, array: scipy.sparse.save_npz(file, scipy.sparse.coo_array(array))),
    "sparse mat": saved(
        lambda file, h: scipy.io.savemat(file, {"H": scipy.sparse.csc_array(h > 0)})
    ),
    "coordinates": saved(lambda file, array: scipy.io.mmwrite(file, scipy.sparse.coo_array(array))),
    "mtx.gz": lambda array: gzip.compress(SPARSE["coordinates"](array)),
}


def read(tmp_path, content, **options):
    path = tmp_path / f"{len(list(tmp_path.iterdir()))}.mat"
    path.write_bytes(content)
    found = read_matrix(path, **options)
    return found.matrix.sparse().toarray().tolist(), " ".join(found.notes), " ".join(found.warnings)


@pytest.mark.parametrize("form", FULL | SPARSE)
def test_a_matrix_of_bits_either_way_round(tmp_path, form):
    save = (FULL | SPARSE)[form]
    assert read(tmp_path, save(HAMMING))[::2] == (HAMMING.tolist(), "")
    guessed, _, warning = read(tmp_path, save(HAMMING.T))
    assert guessed == HAMMING.tolist()
    assert "it was transposed; set code.transpose" in warning


@pytest.mark.parametrize("form", FULL)
def test_a_table_of_shifts_needs_its_circulant_size(tmp_path, form):
    content = FULL[form](SHIFTS)
    assert read(tmp_path, content, circulant_size=7)[0] == expanded(SHIFTS, 7).tolist()
    with pytest.raises(InputError, match=r"code\.circulant_size"):
        read(tmp_path, content)


@pytest.mark.parametrize("array", [HAMMING, HAMMING.T])
def test_the_user_can_say_whether_a_file_is_transposed(tmp_path, array):
    assert read(tmp_path, text(array), transpose=True)[::2] == (array.T.tolist(), "")
    assert read(tmp_path, text(array), transpose=False)[::2] == (array.tolist(), "")


def test_a_damaged_mat_file_does_not_crash_the_process(tmp_path):
    content = bytearray(SPARSE["sparse mat"](HAMMING))
    content[180] = 0  # the length of the row indices
    with pytest.raises(InputError, match="cannot be read as a matrix"):
        read(tmp_path, content)


def test_a_table_of_shifts_is_transposed_bit_by_bit(tmp_path):
    found, _, warning = read(tmp_path, text(SHIFTS.T), circulant_size=7)
    assert found == expanded(SHIFTS.T, 7).T.tolist()
    assert "transposed" in warning


@pytest.mark.parametrize("header", [b"7 3 4\n", b"3 7 4\n"])
def test_shifts_past_z_are_taken_modulo_z(tmp_path, header):
    found, note, _ = read(tmp_path, header + text(SHIFTS))
    assert found == expanded(SHIFTS, 4).tolist()
    assert note == "4 shifts of 0.mat were taken modulo Z = 4"


def test_bits_that_are_read_as_shifts_get_a_warning(tmp_path):
    assert "only 0 and 1" in read(tmp_path, text(HAMMING), circulant_size=4)[2]


def csr_with_a_stray_index():
    parts = {"data": [1, 1], "indices": [0, 10**9], "indptr": [0, 1, 2], "shape": [2, 4]}
    return saved(lambda file, _: np.savez(file, format=b"csr", **parts))(None)


def vast_npy():
    header = {"descr": "<i8", "fortran_order": False, "shape": (20_000, 200_000)}
    return saved(np.lib.format.write_array_header_1_0)(header)


@pytest.mark.parametrize(
    ("content", "options", "problem"),
    [
        (saved(np.save)(HAMMING.astype(object)), {}, "cannot be read as a matrix"),
        (saved(np.savez)(HAMMING.astype(object)), {}, "cannot be read as a matrix"),
        (saved(np.save)(HAMMING / 2), {}, "not whole"),
        (saved(np.save)(HAMMING[0]), {}, "rows and columns"),
        (saved(scipy.io.savemat)({"A": HAMMING, "B": HAMMING}), {}, "holds 'A', 'B'"),
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM", {}, "-v7"),
        (csr_with_a_stray_index(), {}, "cannot be read as a matrix"),
        (vast_npy(), {}, "cannot be read as a matrix"),
        (SPARSE["coordinates"](2 * HAMMING), {}, "not 0 or 1"),
        (SPARSE["coordinates"](HAMMING).replace(b"3 7 12", b"3 7 9999999999"), {}, "ends before"),
        (SPARSE["coordinates"](HAMMING).replace(b"3 7 12", b"3 7000000 12"), {}, "past the limit"),
        (SPARSE["csr"](HAMMING), {"circulant_size": 4}, "lists single bits"),
        (b"7 3 7\n" + text(SHIFTS), {"circulant_size": 8}, "states Z = 7"),
        (text(SHIFTS), {"circulant_size": 10**5}, "past the limit"),
        (text(HAMMING)[:-3], {}, "line 3: the row has 6 numbers"),
    ],
    ids=range(15),
)
def test_a_file_that_is_no_clear_matrix_is_refused(tmp_path, content, options, problem):
    with pytest.raises(InputError, match=problem):
        read(tmp_path, content, **options)


def test_a_zipped_text_file_is_no_npz(tmp_path):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("h.txt", text(HAMMING))
    assert read(tmp_path, buffer.getvalue())[0] == HAMMING.tolist()


@pytest.mark.parametrize("sign", ["&", "+"])
@pytest.mark.parametrize(("size", "options"), [("4 2 13\n", {}), ("", {"circulant_size": 13})])
def test_summed_circulants(tmp_path, sign, size, options):
    content = (size + "0&5 1 3&9 0\n2 4&7 -1 6&11\n").replace("&", sign).encode()
    first = expanded([[0, 1, 3, 0], [2, 4, -1, 6]], 13)
    second = expanded([[5, -1, 9, -1], [-1, 7, -1, 11]], 13)
    assert read(tmp_path, content, **options)[0] == (first + second).tolist()


def test_a_code_of_summed_circulants_corrects_an_error():
    code = make_code("page", constituent="ldpc", matrix=DATA / "saved" / "two-shifts.qc")
    assert (code.n, code.k) == (52, 26)
    data = random_data(code, 5, np.random.default_rng(0))
    received = code.encode(data)
    received[:, :, 3] ^= 1
    decoded, ok = code.decode_wordline(received)
    assert ok.all()
    assert (decoded == data).all()


@pytest.mark.parametrize(
    "content",
    [
        b"Base matrix, rate 4/7\n" + text(SHIFTS),
        text(SHIFTS, " & ").replace(b"\n", b" \\\\\n"),
        text(SHIFTS, "&"),
        text(SHIFTS * 1.0, ";").replace(b".", b","),
    ],
    ids=["title", "latex", "tight latex", "decimal commas"],
)
def test_shifts_as_documents_have_them(tmp_path, content):
    assert read(tmp_path, content, circulant_size=7)[0] == expanded(SHIFTS, 7).tolist()


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"4 2 8\n0&8 1 2 3\n0 1 2 3", "one shift twice"),
        (b"1 1 0 1\n1&1 0 1 1", "line 2: only shifts can be summed"),
        (b"1,,1,1,1\n1,1,,1,1", "line 1: a field is empty"),
    ],
)
def test_a_doubtful_entry_is_refused(tmp_path, content, problem):
    with pytest.raises(InputError, match=problem):
        read(tmp_path, content)
