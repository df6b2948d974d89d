"""`ghost-filter presets`: the layouts that ship with the package."""

from __future__ import annotations

import click

from ghost_filter.settings.layout_file import PRESETS, layout_path, load_layout


@click.command()
def presets() -> None:
    """List the antenna layouts that --layout knows by name."""
    width = max(map(len, PRESETS))
    for name in PRESETS:
        layout = load_layout(name)
        comment = layout_path(name).read_text(encoding="utf-8").partition("\n")[0]
        click.echo(
            f"{name:<{width}}  {layout.num_tx:>2} TX by {layout.num_rx:>2} RX  "
            f"{layout.carrier_frequency / 1e9:>3.0f} GHz  "
            + comment.removeprefix("#").partition(". ")[0].strip(" .")
        )
