"""The `ghost-filter` command: finds the subcommand, and turns errors into one message."""

from __future__ import annotations

import importlib
import io
import signal
import sys
from typing import Any

import click

from ghost_filter.cli.console import show_warnings
from ghost_filter.errors import GhostFilterError
from ghost_filter.version import release

COMMANDS = (
    *("info", "run", "report", "score", "train", "compare"),
    *("simulate", "presets", "layout", "calibrate", "evaluate"),
)


class _Commands(click.Group):
    """Imports a command only when it is asked for, as some bring slow libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(importlib.import_module(f"ghost_filter.cli.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """Wraps each description, where click would cut it off."""
        commands = ((name, self.get_command(ctx, name)) for name in COMMANDS)
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, one.get_short_help_str(sys.maxsize)) for name, one in commands if one]
            )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with show_warnings():
                return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly, as `| head` expects
        except (GhostFilterError, OSError) as error:
            raise click.ClickException(str(error)) from error
        except MemoryError as error:
            raise click.ClickException("the machine ran out of memory") from error


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "show_default": True}
)
@click.version_option(release())
def cli() -> None:
    """Remove multipath ghosts from automotive MIMO radar.

    Start with `ghost-filter info RECORDING`, which prints the command to run next.
    """


def main() -> None:
    """The console script."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that outputs are cleared away
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that its code page lacks
    cli(prog_name="ghost-filter")


if __name__ == "__main__":
    main()
