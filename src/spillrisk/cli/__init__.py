"""The `spillrisk` command: arguments in, one message and an exit status out."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from spillrisk.cli.arguments import parse
from spillrisk.errors import STOPPED, InputError, disk_problem
from spillrisk.startup import allow_quick_exit, trim_start_up
from spillrisk.system import prepare_output
from spillrisk.system.open_files import FileInUseError


def main(arguments: Sequence[str] | None = None) -> int:
    prepare_output()
    options = parse(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        trim_start_up()
    try:
        # Each command loads only its own libraries.
        status: int = import_module(f"spillrisk.cli.{options.command}").main(options)
        sys.stdout.flush()
    except (InputError, FileInUseError) as error:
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
    return allow_quick_exit(status) if arguments is None else status
