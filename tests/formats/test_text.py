import io
import os
import sys

import pytest

from graphcodes.errors import FileError, FormatError, TooCostlyError
from graphcodes.formats.text import decode_blocks, open_output, read_bytes, read_text, write_text

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_endings(encoding, ending, tmp_path):
    data = "# für µ\n\n 1 2 // two\n3".replace("\n", ending).encode(encoding)
    (path := tmp_path / "a file.txt").write_bytes(data)
    assert list(read_text(path).lines()) == [(3, "1 2"), (4, "3")]
    bytewise = (data[i : i + 1] for i in range(len(data)))
    assert "".join(decode_blocks(bytewise, "pipe")) == read_text(path).content


def test_a_dash_is_standard_input_and_output(monkeypatch, capsys):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"1 2\n")))
    text = read_text("-")
    write_text("-", text.content)
    assert (text.name, capsys.readouterr().out) == ("standard input", "1 2\n")


def test_unreadable_inputs_are_named(tmp_path):
    for path in tmp_path / "missing", tmp_path, "", "a\0b":
        with pytest.raises(FileError):
            read_text(path)
    (tmp_path / "raw").write_bytes(bytes(range(256)))
    with pytest.raises(FormatError, match="raw: holds binary data"):
        read_text(tmp_path / "raw")


def test_the_size_limit_holds_for_files_and_pipes(tmp_path, monkeypatch):
    monkeypatch.setenv("GRAPHCODES_MAX_FILE_BYTES", "10")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(bytes(11))))
    (tmp_path / "large").write_bytes(bytes(11))
    for path in tmp_path / "large", "-":
        with pytest.raises(TooCostlyError, match="11 bytes pass the limit of 10"):
            read_bytes(path)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def interrupted():
        with open_output(tmp_path / "out") as stream:
            stream.write(b"half")
            raise KeyboardInterrupt

    write_text(tmp_path / "out", "old")
    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out", "old")]
    for path in tmp_path / "no folder" / "out", tmp_path:
        with pytest.raises(FileError, match="cannot write"):
            write_text(path, "new")


@pytest.mark.skipif(os.name != "posix", reason="needs links and file modes")
def test_writing_follows_links_and_keeps_the_mode(tmp_path):
    (target := tmp_path / "target").touch(mode=0o600)
    (link := tmp_path / "link").symlink_to(target)
    write_text(link, "new")
    assert (link.is_symlink(), target.read_text()) == (True, "new")
    assert target.stat().st_mode & 0o777 == 0o600
