import os
import socket
import subprocess
import sys

import pytest

from tl1.cli import main


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--port", "70000"], "--port"),
        (["--port", "x"], "--port"),
        (["frobnicate"], "frobnicate"),
        (["recover", "absent.csv", "absent.csv", "-o", "x.csv"], "absent.csv"),
    ],
)
def test_bad_input_exits_2_with_one_line(arguments, cause, capsys):
    assert main(arguments) == 2
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_port_in_use_is_named(capsys):
    with socket.create_server(("localhost", 0)) as taken:
        assert main(["--port", str(taken.getsockname()[1])]) == 2
    assert "Cannot listen" in capsys.readouterr().err


def test_the_library_loads_none_of_the_app():
    code = "import sys, tl1; sys.exit(bool({'streamlit', 'plotly'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_help_prints_on_an_ascii_console():
    command = [sys.executable, "-m", "tl1.cli", "recover", "--help"]
    ran = subprocess.run(
        command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True
    )
    assert ran.returncode == 0 and b"--sparsity" in ran.stdout
