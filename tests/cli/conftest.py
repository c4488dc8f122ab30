import io
import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from graphcodes.cli.main import main


@dataclass
class Finished:
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()

    @property
    def objects(self):
        return [json.loads(line, parse_constant=pytest.fail) for line in self.out.splitlines()]

    def refused(self, message):
        return (self.status, self.out, self.err.count("\n")) == (2, "", 1) and message in self.err


@pytest.fixture
def command(tmp_path, capsysbinary, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *paths, stdin=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin)))
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, paths)])
        out, err = capsysbinary.readouterr()
        notes = [n for n in err.decode().splitlines(True) if not n.startswith("compiling")]
        return Finished(stop.value.code, out, "".join(notes))

    return run


@pytest.fixture
def launch(tmp_path):
    """Start a command line as a process of its own, which ends with the test."""
    started = []

    def start(line, environment=(), **options):
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        process = subprocess.Popen(
            [sys.executable, "-m", "graphcodes", *line.split()],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": str(Path(__file__).parents[2])} | dict(environment),
            **(pipes | options),
        )
        started.append(process)
        return process

    yield start
    for process in started:
        with process:
            process.kill()
