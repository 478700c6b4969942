"""Finding the subcommand and running it."""

import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated, Any

import typer

from aoicli import feedback
from aoicli.cli import exit_codes
from aoicli.cli.failures import exit_code_of
from aoicli.cli.flags import Flags
from aoicli.cli.terminal import Terminal
from aoicli.cli.text_command import TextCommand, TextGroup
from aoicli.errors import LeftOut, UnusedOption
from aoicli.spelling import spelt_by
from aoicli.version import __version__

_PANELS = {
    "Age at each node": ("analyze", "exact", "sample", "violate"),
    "The whole distribution": ("dist", "mgf", "expect"),
    "Networks and designs": (
        "check",
        "simulate",
        "links",
        "optimize",
        "generate",
        "sweep",
        "gossip",
    ),
}
COMMANDS = {name: panel for panel, names in _PANELS.items() for name in names}

# Click's UsageError. Older Typer imports it from Click, and newer Typer has a private copy.
_UsageError: Any = typer.BadParameter.__base__


def run(arguments: Sequence[str]) -> int:
    # One set of flags often serves several runs of a script, whichever method each of them uses.
    with spelt_by(Flags()), warnings.catch_warnings(action="ignore", category=UnusedOption):
        warnings.simplefilter("ignore", LeftOut)  # The notices say the same.
        return exit_code_of(lambda: _dispatch(arguments), arguments)


def _dispatch(arguments: Sequence[str]) -> int:
    """This replaces Typer's own main function, which turns several kinds of crash into exit 1."""
    group = typer.main.get_command(build_app(arguments[:1]))
    try:
        with group.make_context("aoi", list(arguments)) as context:
            return int(group.invoke(context))
    except typer.Exit as stop:
        if stop.exit_code:
            raise
        return exit_codes.DONE  # Help or the version was shown.
    except _UsageError as error:
        _show_usage_error(error)
        return exit_codes.BAD_INPUT


def _show_usage_error(error: Any) -> None:
    if getattr(typer.core, "HAS_RICH", True):  # Newer Typer lets a user turn Rich off.
        from typer.rich_utils import rich_format_error

        rich_format_error(error)
    else:
        error.show()


def build_app(wanted: Sequence[str] = ()) -> typer.Typer:
    """Building a command takes time, so the others are left out when one is named."""
    app = typer.Typer(
        cls=TextGroup,
        add_completion=False,
        no_args_is_help=True,
        rich_markup_mode="rich",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(epilog=_EXAMPLES)(_root)
    for name in [name for name in wanted if name in COMMANDS] or COMMANDS:
        module = import_module(f"aoicli.cli.commands.{name}")
        examples = "\n\n".join(f"[dim]$[/] {line}" for line in module.EXAMPLES)
        app.command(name, cls=TextCommand, rich_help_panel=COMMANDS[name], epilog=examples)(
            module.command
        )
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"aoi {__version__}")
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

    A source makes updates, and links pass them on.
    A node's age is the time since the source made the update that it holds.

    Give a file of links and their rates, such as YAML, CSV, Excel, GraphML, DOT or an edge list.
    """
    context.with_resource(feedback.listening(Terminal()))


_EXAMPLES = """[dim]$[/] aoi analyze sample_graphs/triangle.yaml

[dim]$[/] aoi violate sample_graphs/triangle.yaml --threshold 8 --max-prob 0.01

Exit codes: 0 done, 1 --max-prob broken, 2 bad input, 3 beyond a limit, 4 undecided, 70 defect, \
130 interrupted."""
