"""The `spillrisk` command: arguments in, one message and an exit status out."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from spillrisk.cli.arguments import parse
from spillrisk.errors import STOPPED, InputError, disk_problem
from spillrisk.startup import trim_start_up

_USE_WSL = "spillrisk needs Linux or macOS. On Windows, install WSL (`wsl --install`) and run it there."


def main(arguments: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() not in ("utf-8", "utf8"):
        # The terminal may lack the letters of a user's names.
        sys.stdout.reconfigure(errors="backslashreplace")
    options = parse(sys.argv[1:] if arguments is None else arguments)
    if "study" in options and (sys.platform == "win32" or not find_spec("fcntl")):
        print(_USE_WSL, file=sys.stderr)
        return 1
    if arguments is None:
        trim_start_up()
    try:
        # Each command loads only its own libraries.
        status: int = import_module(f"spillrisk.cli.{options.command}").main(options)
        sys.stdout.flush()
    except InputError as error:
        print(error, file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print(STOPPED, file=sys.stderr)
        return 1
    except OSError as error:
        print(disk_problem(error) or error, file=sys.stderr)
        return 1
    return status
