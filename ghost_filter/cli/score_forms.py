"""A score as text, as JSON and as a picture."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from ghost_filter.cli.tables import RANGE_BANDS, percent, table
from ghost_filter.evaluation.point_score import (
    MOTIONS,
    RANGE_EDGES,
    THRESHOLDS,
    Figures,
    PointScore,
    Share,
)
from ghost_filter.report.style import GRID, INK, MUTED, save, tidy

HEADINGS = ("ghosts removed", "real points lost", "moving real points lost")
_LOSSES = {"of_moving_real": ("moving real points", True), "of_real": ("all real points", False)}
_BASELINES_PRINTED = 2
_OURS, _BASELINE = "#0072b2", "#e69f00"
_LEAST_LOSS_DRAWN = 10.0  # per cent of the moving real points


def as_text(score: PointScore, threshold: float, loss: float) -> str:
    def row(name: str, figures: Figures) -> list[object]:
        ghosts, real, _ = figures
        return [name, ghosts.whole, ghosts, real.whole, real]

    def filled(names: tuple[str, ...], parts: list[Figures]) -> list[list[object]]:
        rows = (row(*pair) for pair in zip(names, parts, strict=True))
        return [one for one in rows if one[1] or one[3]]

    verdicts: list[list[object]] = [
        ["", "ghosts", "removed", "real points", "lost"],
        row("In all", score.in_all()),
        *filled(MOTIONS, score.motions()),
        *filled(RANGE_BANDS, score.bands()),
    ]
    choices: list[list[object]] = [
        ["", "threshold", *HEADINGS],
        ["As set", f"{threshold:g}", *score.in_all()],
    ]
    for words, of_moving in _LOSSES.values():
        found, figures = score.threshold_for(loss, of_moving=of_moving)
        choices.append([f"To lose {percent(loss)} of {words}", f"{found:g}", *figures])
    choices += [
        [f"Baseline: {_rule(least)}", "", *figures]
        for least, figures in enumerate(score.baseline()[:_BASELINES_PRINTED], 1)
    ]
    return f"{table(verdicts)}\n\n{table(choices)}"


def as_dict(score: PointScore, loss: float) -> dict[str, Any]:
    def plain(figures: Figures) -> dict[str, Any]:
        return {name: _plain_share(one) for name, one in figures._asdict().items()}

    for_loss: dict[str, Any] = {"loss": loss}
    for name, (_, of_moving) in _LOSSES.items():
        found, figures = score.threshold_for(loss, of_moving=of_moving)
        for_loss[name] = {"threshold": found, **plain(figures)}
    curve = zip(*score.curve(), strict=True)
    return {
        "in_all": plain(score.in_all()),
        "by_motion": {
            name.replace(" ", "_"): plain(one)
            for name, one in zip(MOTIONS, score.motions(), strict=True)
        },
        "by_range": [
            {"from": near, "to": far, **plain(one)}
            for near, far, one in zip(
                RANGE_EDGES, [*RANGE_EDGES[1:], None], score.bands(), strict=True
            )
        ],
        "for_loss": for_loss,
        "baseline": [
            {"least_neighbours": least, **plain(one)}
            for least, one in enumerate(score.baseline(), 1)
        ],
        "curve": {
            "threshold": THRESHOLDS.tolist(),
            **{
                name: [one.value for one in shares]
                for name, shares in zip(Figures._fields, curve, strict=True)
            },
        },
    }


def save_curve(score: PointScore, threshold: float, loss: float, note: str, path: Path) -> None:
    """Ghosts removed against moving real points lost; static ones are hardly ever at stake."""
    from matplotlib.figure import Figure  # slow to import

    def place(figures: Figures) -> tuple[float, float]:
        lost, removed = figures.moving_real_lost, figures.ghosts_removed
        return 100 * (lost.value or 0), 100 * (removed.value or 0)

    canvas = Figure(figsize=(7, 4.8), constrained_layout=True)
    axes = canvas.subplots()
    axes.plot(*zip(*map(place, score.curve()), strict=True), color=_OURS, label="each threshold")
    as_set, baseline = place(score.in_all()), list(map(place, score.baseline()))
    found, at_loss = score.threshold_for(loss, of_moving=True)
    axes.plot(*as_set, "o", color=_OURS, label=f"as set: {threshold:g}", clip_on=False)
    label = f"to lose {percent(loss)}: {found:g}"
    axes.plot(*place(at_loss), "D", color=INK, fillstyle="none", markersize=9, label=label)
    label = "baseline: fewer than 1, 2, ... neighbours"
    axes.plot(*zip(*baseline, strict=True), "s:", color=_BASELINE, label=label)
    widest = 1.15 * max(_LEAST_LOSS_DRAWN, as_set[0], baseline[0][0], 100 * loss)
    axes.set(xlim=(0, min(widest, 100)), xlabel="moving real points lost (%)")
    axes.set(ylim=(0, 100), ylabel="ghosts removed (%)")
    axes.grid(color=GRID, linewidth=0.6)
    axes.legend(loc="lower right", frameon=False, fontsize=9)
    tidy(axes, "What a threshold removes, and what it costs")
    canvas.text(0.01, 0, note.replace("$", r"\$"), color=MUTED, fontsize=7, va="top")
    save(canvas, path)


def _rule(least: int) -> str:
    return "no neighbour" if least == 1 else f"fewer than {least} neighbours"


def _plain_share(share: Share) -> dict[str, Any]:
    return {"share": share.value, "points": share.part, "of": share.whole}
