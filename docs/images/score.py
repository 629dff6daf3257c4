"""Draw score.png from the leaderboard that ships with the package."""

from pathlib import Path

from matplotlib.figure import Figure

from inventory_gym.benchmarks.results.leaderboard_file import SHIPPED, read_boards
from inventory_gym.benchmarks.results.plots import house_style

FAMILIES = {
    "MultiProductLostSales-v0": "shared warehouse",
    "MultiProductLostSalesDiscrete-v0": "the same, in whole units",
    "RandomCapacity-v0": "random capacity",
    "MakeToStockQueue-v0": "make-to-stock queue",
    "LostSalesLeadTime-v0": "lead time",
    "RandomCapacityLostSales-v0": "capacity, lost sales",
    "SeasonalLostSales-v0": "seasonal",
    "Perishable-v0": "perishable",
}
LINES = {
    "generalist (trained on other instances)": ("#D55E00", "o", ["generalist"]),
    "plug-in (untrained)": ("#0072B2", "s", ["plug-in"]),
    "the thesis's learner, tuned": (
        "#009E73",
        "D",
        ["ddm-tuned", "ddm-discrete-tuned", "drc-tuned", "dmts-tuned"],
    ),
    "PPO": ("#777777", "^", ["ppo-summaries"]),
}

rows = [row for row in read_boards(SHIPPED)[0].summary() if row["family"] in FAMILIES]
with house_style():
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    axes = figure.subplots()
    for i, (label, (colour, marker, agents)) in enumerate(LINES.items()):
        own = [row for row in rows if row["agent"] in agents]
        axes.errorbar(
            [row["gap_percent"] for row in own],
            [list(FAMILIES).index(row["family"]) + 0.14 * (i - 1.5) for row in own],
            xerr=[row["gap_percent_ci"] for row in own],
            fmt=marker,
            color=colour,
            label=label,
        )
    axes.set_yticks(range(len(FAMILIES)), FAMILIES.values())
    axes.set(xscale="log", xlabel="cost above the oracle's on unseen instances, % (less is better)")
    axes.set_xticks([2, 5, 10, 20, 50, 100], ["2", "5", "10", "20", "50", "100"])
    axes.invert_yaxis()
    figure.legend(loc="outside upper center", ncols=len(LINES))
    figure.savefig(Path(__file__).with_suffix(".png"), dpi=120)
