"""The entry point of the `otolith` program: its logging, its signals and its error messages."""

import gc
import io
import logging
import os
import signal
import sys

import duckdb

from otolith.commands import app
from warehouse.errors import OtolithError


def _catch_signals() -> list[signal.Signals]:
    """Make SIGTERM and SIGHUP unwind as Ctrl-C does. The list gains each signal that comes."""
    caught = []

    def stop(number: int, _: object) -> None:
        caught.append(signal.Signals(number))
        raise KeyboardInterrupt

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, stop)
    return caught


def main() -> None:
    """Run the program. Results go to standard output, and all else to standard error."""
    log = logging.getLogger("otolith")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)
    # Imports make many objects and little garbage; searching them costs a tenth of a short command.
    gc.set_threshold(100_000)
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    caught = _catch_signals()
    try:
        app(prog_name="otolith")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (OtolithError, OSError, duckdb.Error) as error:
        sys.exit(f"Error: {error}")
    except MemoryError:
        sys.exit("Error: there is not enough memory. What was not finished is not stored.")
    finally:
        gc.freeze()  # spares the search at exit
        if caught:  # DuckDB and Typer each turn the interrupt into something else
            log.error("Stopped by %s. Run the command again to finish its work.", caught[0].name)
            sys.exit(128 + caught[0])
