"""Finding the subcommand, running it, and turning whatever happens into an exit code."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from aoicli import feedback
from aoicli.cli import exit_codes
from aoicli.cli.terminal import Terminal, say, standard_output
from aoicli.cli.text_command import TextCommand, TextGroup
from aoicli.errors import InputError, LimitError
from aoicli.version import __version__

_PANELS = {
    "Age at each node": ("analyze", "exact", "sample", "violate"),
    "The whole distribution": ("dist", "mgf", "expect"),
    "Networks and designs": ("check", "simulate", "links", "generate", "sweep"),
}
COMMANDS = {name: panel for panel, names in _PANELS.items() for name in names}


class _Finished(BaseException):
    """Carries an exit code past Typer, which exits with 1 for reasons of its own."""


def run(arguments: Sequence[str]) -> int:
    try:
        build_app(arguments[:1])(list(arguments), prog_name="aoi")
    except _Finished as finished:
        return finished.args[0]
    except SystemExit as stop:
        # Help that is cut short by a closed pipe must not look like a broken requirement.
        return int(stop.code or 0) if stop.code != 1 else exit_codes.DONE
    except InputError as error:
        say("error", *error.args)
        return exit_codes.BAD_INPUT
    except (LimitError, MemoryError) as error:
        say("error", str(error) if isinstance(error, LimitError) else "out of memory")
        return exit_codes.BEYOND_LIMIT
    except Exception as error:
        if os.environ.get("AOI_DEBUG"):
            sys.excepthook(type(error), error, error.__traceback__)
        say(
            "error",
            f"this is a defect in aoi {__version__} ({type(error).__name__}: {error}). "
            "Please report it; AOI_DEBUG=1 shows where it happened",
        )
        return exit_codes.DEFECT
    return exit_codes.DONE


def build_app(wanted: Sequence[str] = ()) -> typer.Typer:
    """Building a command takes time, so the others are left out when one is named."""
    app = typer.Typer(
        cls=TextGroup,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["-h", "--help"]},
        result_callback=_finish,
    )
    app.callback(epilog=_EXAMPLES)(_root)
    for name in [name for name in wanted if name in COMMANDS] or COMMANDS:
        module = import_module(f"aoicli.cli.{name}")
        examples = "\n\n".join(f"[dim]$[/] {line}" for line in module.EXAMPLES)
        app.command(name, cls=TextCommand, rich_help_panel=COMMANDS[name], epilog=examples)(
            module.command
        )
    return app


def _finish(code: int, **_: object) -> None:
    raise _Finished(code)


def _show_version(asked: bool) -> None:
    if asked:
        with standard_output() as stream:
            stream.write(f"aoi {__version__}\n")
        raise typer.Exit


def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            metavar=" ",
            callback=_show_version,
            is_eager=True,
            help="Show the version.",
        ),
    ] = False,
) -> None:
    """How stale is the information at each node of a network?

    Give a YAML, GraphML, GML, JSON, CSV, matrix or edge-list file of links and their rates.
    """
    context.with_resource(feedback.listening(Terminal()))


_EXAMPLES = """[dim]$[/] aoi analyze sample_graphs/triangle.yaml

[dim]$[/] aoi violate sample_graphs/triangle.yaml --threshold 8 --max-prob 0.01

Exit codes: 0 done, 1 --max-prob broken, 2 bad input, 3 beyond a limit, 4 undecided, 70 defect, \
130 interrupted."""
