import bz2
import gzip
import lzma

import pytest

from hitsearch.errors import InputError
from hitsearch.files import read_lines, write_atomically

LINES = [(1, "café 1"), (2, ""), (3, "naïve 2")]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_saved_forms_read_alike(tmp_path, encoding, end, pack):
    path = tmp_path / "file"
    path.write_bytes(pack(end.join(line for _, line in LINES).encode(encoding)))
    assert list(read_lines(path)) == LINES


def test_a_guessed_code_page_is_announced(tmp_path, caplog):
    path = tmp_path / "file"
    path.write_bytes(b"plain\ncaf\xe9\n")
    list(read_lines(path))
    assert "line 2 is not UTF-8" in caplog.text


def test_a_stray_byte_does_not_garble_its_line(tmp_path):
    path = tmp_path / "file"
    path.write_bytes("naïve caf".encode() + b"\xe9")
    assert list(read_lines(path)) == [(1, "naïve café")]


def test_truncated_gzip_is_an_error(tmp_path):
    path = tmp_path / "file.gz"
    path.write_bytes(gzip.compress(b"0 1\n" * 1000)[:-12])
    with pytest.raises(InputError, match="cut short"):
        list(read_lines(path))


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "out"
    path.write_text("old")

    def fail_midway():
        with write_atomically(path) as stream:
            stream.write(b"new")
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail_midway()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
