"""The `otolith` program: the commands of both packages, and what a user sees of an error."""

import gc
import io
import logging
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import duckdb
import typer

import otolith.commands.advice
import otolith.commands.diagnostics
import otolith.commands.fitting
import otolith.commands.loading
import otolith.commands.operations
import otolith.commands.output
from otolith.commands.console import DbOption
from warehouse.errors import OtolithError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
app.add_typer(otolith.commands.loading.app)
app.add_typer(otolith.commands.output.app)
app.add_typer(otolith.commands.operations.app)
app.add_typer(otolith.commands.fitting.app)
app.add_typer(otolith.commands.diagnostics.app)
app.add_typer(otolith.commands.advice.app)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("otolith"))
        raise typer.Exit


@app.callback()
def shared_options(
    context: typer.Context,
    db: DbOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """A warehouse for fish stock assessment: load, build, vet, fit."""
    # `--db` may stand before the command as well as after it.
    if db is not None and context.invoked_subcommand:
        context.default_map = {context.invoked_subcommand: {"db": db}}


@app.command()
def demo(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Default: otolith-demo.")
    ] = None,
    db: DbOption = None,
) -> None:
    """Run the whole chain on the bundled herring tables and on a simulated stock."""
    from otolith.demonstration import narrate

    narrate(folder or Path("otolith-demo"), db)


@app.command()
def simulate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    seed: int = 1,
    years: int = 20,
) -> None:
    """Write the raw files of a simulated stock, with the truth behind them."""
    from otolith.simulation import simulate

    print(simulate(folder, seed=seed, years=years))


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
