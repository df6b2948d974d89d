"""The command line, in this process."""

import shlex

from click.testing import CliRunner

from ghost_filter.cli.main import cli


def command(line, status=0):
    """What it says on both streams."""
    done = CliRunner().invoke(cli, shlex.split(line), catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output
