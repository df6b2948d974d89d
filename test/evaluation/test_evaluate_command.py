import csv

import pytest
from click.testing import CliRunner
from matplotlib.image import imread

from ghost_filter.cli.main import cli
from ghost_filter.evaluation import figures

FIGURES = [value for value in vars(figures).values() if isinstance(value, figures.Figure)]
FEW = ("--quick", "--trials", 20)
SMALL = ("--layout", "ula_6x8", *FEW)


def evaluate(folder, *options, status=0):
    arguments = ["evaluate", "-o", *map(str, (folder, *options))]
    done = CliRunner().invoke(cli, arguments, catch_exceptions=False)
    assert done.exit_code == status, done.output
    return done.output


def rows(folder, name, **conditions):
    with (folder / f"{name}.csv").open() as file:
        return [
            row
            for row in csv.DictReader(file)
            if all(row[key] == str(value) for key, value in conditions.items())
        ]


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    evaluate(folder, *SMALL)
    return folder


@pytest.mark.parametrize("figure", FIGURES, ids=lambda figure: figure.name)
def test_each_figure_has_a_plot_and_values_within_their_intervals(everything, figure):
    known = [row for row in rows(everything, figure.name) if row[figure.y] != "nan"]

    assert imread(everything / f"{figure.name}.png").std() > 0
    assert known
    assert all(float(row["low"]) <= float(row[figure.y]) <= float(row["high"]) for row in known)


def test_the_bound_is_the_papers(everything):
    (row,) = rows(everything, "pd", method="bound", num_pairs=1, snr_db=10)

    assert float(row["pd"]) == pytest.approx(0.7646, abs=1e-4)


def test_refinement_beats_the_grid(tmp_path):
    methods = ("--method", "cscd", "--method", "omp")
    evaluate(tmp_path, "--layout", "sla_6x8", "--experiment", "angles", *methods, *FEW)

    cscd, omp = rows(tmp_path, "rmse_direct", num_direct=1, snr_db=30)
    assert float(cscd["high"]) < float(omp["low"])


def test_a_result_depends_on_the_seed_and_not_on_what_else_runs(everything, tmp_path):
    def alone(seed):
        options = ("--experiment", "angles", "--method", "omp", "--seed", seed, "--force")
        evaluate(tmp_path, *SMALL, *options)
        return rows(tmp_path, "rmse_direct")

    assert alone(0) == rows(everything, "rmse_direct", method="omp") != alone(1)


def test_channel_errors_make_the_papers_detector_raise_false_alarms(tmp_path):
    def alarms(*options):
        evaluate(tmp_path, *SMALL, "--experiment", "pfa", "--method", "cscd", "--force", *options)
        return sum(float(row["pfa"]) for row in rows(tmp_path, "pfa", snr_db=20))

    assert alarms("--layout", "sla_6x8") < alarms("--layout", "sla_6x8", "--channel-errors")


def test_earlier_figures_are_not_overwritten(everything):
    assert "--force" in evaluate(everything, *SMALL, status=1)


def test_two_layouts_of_one_name_are_refused(tmp_path):
    assert "two layouts are named" in evaluate(tmp_path, *SMALL, "--layout", "ula_6x8", status=1)
