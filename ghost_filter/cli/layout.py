"""`ghost-filter layout`: what an array can see."""

from __future__ import annotations

from pathlib import Path

import click

from ghost_filter.cli.options import output_options
from ghost_filter.recordings.safe_output import safe_output
from ghost_filter.report.style import save
from ghost_filter.settings.layout_file import PRESETS, layout_files, load_layout

PICTURES = (".png", ".svg", ".pdf")


@click.command()
@click.argument("argument", metavar="PRESET_OR_FILE", required=False)
@click.option("--layout", "option", metavar="PRESET_OR_FILE", help="The same, as an option.")
@output_options("Draw the antennas and the blind pairs: .png, .svg or .pdf.", required=False)
def layout(argument: str | None, option: str | None, output: Path | None, force: bool) -> None:
    """Print a layout's beamwidth, sidelobes, ambiguous angles and blind pairs."""
    from ghost_filter.calibration.layout_check import LayoutCheck  # slow to import
    from ghost_filter.report.layout_summary import layout_summary

    name = argument or option
    if not name or (argument and option):
        raise click.UsageError(f"name one layout file or preset: {', '.join(PRESETS)}")
    if output and output.suffix.lower() not in PICTURES:
        raise click.BadParameter(f"must end in one of {', '.join(PICTURES)}", param_hint="-o")
    check = LayoutCheck(load_layout(name))
    for label, text in layout_summary(check).items():
        click.echo(f"{label:<18}{text}")
    if output:
        from ghost_filter.report.layout_picture import layout_picture

        with safe_output(output, force=force, inputs=layout_files(name)) as path:
            save(layout_picture(check), path)
        click.echo(f"Wrote {output}")
    else:
        click.echo("Add -o layout.png to draw the antennas and the blind pairs.")
