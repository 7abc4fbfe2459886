"""The command line. Results go to standard output, and everything else to standard error."""

import io
import sys


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page lacks Ω and Δ
            stream.reconfigure(errors="backslashreplace")
    from rigctl.cli.application import run_command

    run_command(sys.argv[1:] if arguments is None else arguments)
