"""The organiser's benchmark of the VN2 contest (Vandeput 2025), written from its description.

To replay the contest, put its files in a folder under these names, and run
`python examples/vn2_benchmark.py FOLDER tracking smoothing`.

    sales.csv      Week 8 - 2024-06-03 - Sales.csv
    in-stock.csv   Week 0 - In Stock.csv
    start.csv      Week 0 - 2024-04-08 - Initial State.csv
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from inventory_gym.benchmarks import compare
from inventory_gym.data import read_demand, read_stock


class Benchmark:
    """Order up to four weeks of a seasonal moving average. It needs a past of weekly dates."""

    def __init__(self, facts, seed):
        self.facts, self.has_begun = facts, False
        self.sales = np.where(facts.past.stockouts, np.nan, facts.past.sales)
        self.first_date = facts.past.dates[0]

    def act(self, observation):
        seen = self.facts.view(observation)
        if self.has_begun:
            uncensored = np.where(seen.lost_sale, np.nan, seen.sales)
            self.sales = np.vstack([self.sales, uncensored if seen.demand is None else seen.demand])
        self.has_begun = True

        dates = pd.date_range(self.first_date, periods=len(self.sales) + 4, freq="7D")
        weeks = dates.isocalendar().week.to_numpy(int)
        sales, past, coming = pd.DataFrame(self.sales), weeks[:-4], weeks[-4:]
        factors = sales.mean(axis=1).groupby(past).mean()
        factors = (factors / factors.mean()).reindex(range(1, 54), fill_value=1.0)
        level = sales.div(factors[past].to_numpy(), axis=0).tail(13).mean().fillna(0).to_numpy()
        return self.facts.order_up_to(level * factors[coming].sum(), observation)


def contest(folder, censored):
    """Return the keywords of the contest. Its players saw all demand after each week."""
    key = {"product_column": "Store,Product"}
    history = read_demand(folder / "sales.csv", in_stock=folder / "in-stock.csv", **key)
    start = read_stock(folder / "start.csv", **key).for_products(history.products)
    return {
        **{"demand": history, "replay": True, "start": "2024-04-15", "censored": censored},
        **{"lead_time": 2, "holding_cost": 0.2, "lost_sale_cost": 1},
        **{"initial_inventory": start["stock"], "initial_pipeline": start["pipeline"]},
    }


if __name__ == "__main__":
    for censored in False, True:
        agents = [*sys.argv[2:], Benchmark]
        keywords = contest(Path(sys.argv[1]), censored)
        result = compare("Assortment-v0", agents, env_kwargs=keywords, checkpoints=[2])
        for label, regret in result.regret.items():
            # No order can change the first two weeks, so the contest leaves them out.
            early, total = result.oracle_cost[0] + regret[0]
            print(f"{censored=}, {label}: {total - early:,.1f}")
