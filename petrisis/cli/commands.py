"""Find the command that was asked for, run it, and report a mistake in one line."""

import os
from importlib import import_module

import click

from petrisis.cli.exit_codes import MISTAKE, SUCCESS
from petrisis.cli.streams import prepare_output
from petrisis.model.errors import PetrisisError, suggestion
from petrisis.model.notices import unannounced
from petrisis.model.version import VERSION

# Each is the function `command` of the module of that name.
COMMANDS = (
    "new",
    "compare",
    "simulate",
    "solve",
    "sweep",
    "explain",
    "draw",
    "play",
    "check",
    "convert",
    "verify",
)


class _Commands(click.Group):
    """Imports only the command that is run."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            ctx.fail(f"no such command {cmd_name!r}{suggestion(cmd_name, COMMANDS)}")
        command: click.Command = import_module(f"petrisis.cli.{cmd_name}").command
        return command


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="petrisis")
def petrisis() -> None:
    """Stochastic Petri nets for safety-instrumented systems."""


def run(arguments: list[str] | None) -> int:
    """Run a command line, and return its exit code. Ctrl-C raises `KeyboardInterrupt`."""
    # NumPy's idle BLAS threads would spin on the cores that the simulator needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    prepare_output()
    try:
        with unannounced():  # Commands print warnings themselves.
            code = petrisis.main(
                arguments,
                prog_name="petrisis",
                standalone_mode=False,
                # On Windows, click would take the * of `--only "p*"` for a pattern of file
                # names, and the text between two % signs for an environment variable.
                windows_expand_args=False,
            )
    except click.ClickException as error:
        error.show()
        return MISTAKE
    except PetrisisError as error:
        click.echo(f"Error: {error}", err=True)
        return MISTAKE
    except click.Abort:  # This is what click makes of Ctrl-C.
        raise KeyboardInterrupt from None
    return code or SUCCESS
