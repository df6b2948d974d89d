"""`ghost-filter evaluate`: the paper's experiments, as plots and CSV."""

from __future__ import annotations

from pathlib import Path

import click

from ghost_filter.cli.console import progress_bar
from ghost_filter.cli.folder_names import warn_if_like_a_file
from ghost_filter.cli.options import output_options
from ghost_filter.detection.detector import METHODS
from ghost_filter.evaluation.experiments import EXPERIMENTS, Evaluation
from ghost_filter.evaluation.table import save_table
from ghost_filter.evaluation.trials import Setup
from ghost_filter.recordings.safe_output import check_output, safe_output
from ghost_filter.report.experiment_plots import save_plot
from ghost_filter.settings.layout_file import load_layout

QUICK_TRIALS = 200
QUICK_SNR_DB = (0.0, 10.0, 20.0, 30.0)
MAX_TRIALS = 10**6
PFA_TRIALS_FACTOR = 10
WRITERS = {"csv": save_table, "png": save_plot}


@click.command()
@click.option(
    "--layout",
    "layouts",
    multiple=True,
    default=("ula_6x8", "sla_6x8"),
    metavar="PRESET_OR_FILE",
    help="An array to evaluate; repeat it for several.",
)
@click.option(
    "--experiment",
    "experiments",
    multiple=True,
    type=click.Choice(list(EXPERIMENTS), case_sensitive=False),
    help="Run only this one; repeat it for several.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(METHODS, case_sensitive=False),
    help="Run only this one; repeat it for several.",
)
@click.option(
    "--pfa",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=Setup.pfa,
    help="The nominal rate of false alarms.",
)
@click.option(
    "--trials",
    type=click.IntRange(1, MAX_TRIALS),
    show_default=f"{Setup.trials}; {QUICK_TRIALS} if quick",
    help="For each Pd and RMSE. Each Pfa takes ten times as many.",
)
@click.option("--quick", is_flag=True, help="Fewer trials and fewer SNRs.")
@click.option("--channel-errors", is_flag=True, help="Add the errors that the layout states.")
@click.option("--seed", type=click.IntRange(0), default=0, help="Of the random trials.")
@output_options("A folder for the plots and the CSV files.")
def evaluate(
    layouts: tuple[str, ...],
    experiments: tuple[str, ...],
    methods: tuple[str, ...],
    pfa: float,
    trials: int | None,
    quick: bool,
    channel_errors: bool,
    seed: int,
    output: Path,
    force: bool,
) -> None:
    """Rerun the paper's experiments, for any layout."""
    trials = trials or (QUICK_TRIALS if quick else Setup.trials)
    setup = Setup(
        tuple(load_layout(layout, calibrated=False) for layout in layouts),
        methods or METHODS,
        pfa,
        trials,
        PFA_TRIALS_FACTOR * trials,
        QUICK_SNR_DB if quick else Setup.snr_db,
        channel_errors,
        seed,
    )
    evaluation = Evaluation(setup, experiments or EXPERIMENTS)

    # Refuse now, not after minutes of trials.
    warn_if_like_a_file(output)
    output.mkdir(parents=True, exist_ok=True)
    for figure in evaluation.figures:
        for suffix in WRITERS:
            check_output(output / f"{figure.name}.{suffix}", force=force)

    with progress_bar("Trials", evaluation.steps) as advance:
        results = evaluation.run(advance)
    for figure, points in results.items():
        for suffix, write in WRITERS.items():
            with safe_output(output / f"{figure.name}.{suffix}", force=force) as path:
                write(figure, points, path)
        click.echo(f"{output / figure.name}.{{{','.join(WRITERS)}}}  {figure.title}")
