"""Tomorrow's order, from Python and from files."""

import csv
import runpy
from pathlib import Path

import gymnasium as gym
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from inventory_gym.benchmarks import recommend
from inventory_gym.benchmarks.cli import main
from inventory_gym.data import DemandHistory, read_stock

COSTS = {"holding_cost": 1, "lost_sale_cost": 9}
SETTINGS = [
    word
    for text in ("lead_time=2", "holding_cost=1", "lost_sale_cost=9")
    for word in ("--set", text)
]


def steady(periods=400):
    demand = np.random.default_rng(0).poisson([20, 200], (periods, 2))
    return pd.DataFrame(demand, columns=["bread", "=milk"])


@pytest.fixture
def order(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    steady(40).set_index(pd.date_range("2024-01-01", periods=40, name="date")).to_csv("sales.csv")

    def run(stock, *more, settings=SETTINGS):
        Path("stock.csv").write_text(stock)
        code = main(["order", "--demand", "sales.csv", "--stock", "stock.csv", *settings, *more])
        return code, "".join(capsys.readouterr())

    return run


@pytest.mark.parametrize("mean", [20, 200])
def test_without_a_lead_time_it_is_the_newsvendors(mean):
    demand, law = np.random.default_rng(0).poisson(mean, (300, 40)), stats.poisson(mean)
    frame = recommend(demand, stock=5, lead_time=0, **COSTS, backtest=0, quiet=True)
    exact = {"order": law.ppf(0.9) - 5, "forecast": mean}
    exact |= {"forecast_low": law.ppf(0.1), "forecast_high": law.ppf(0.9)}
    for column, value in exact.items():  # whole numbers may be half a unit off
        assert abs(frame[column].mean() - value) < 0.5 + 4 * frame[column].sem(), column
    errors = frame["stockout_chance"] - law.sf(frame["order"] + 5)
    assert abs(errors.mean()) < 4 * errors.sem()


def test_what_is_on_its_way_is_not_ordered_again():
    def orders(due):
        keywords = {"stock": 0, "lead_time": 2, "backtest": 0, "quiet": True}
        return recommend(steady(100), pipeline=due, **COSTS, **keywords)["order"].tolist()

    assert orders([[0, 900], [9000, 0]]) == [0, 0]
    assert np.all(np.array(orders(None)) > [20, 200])


def test_a_product_that_keeps_selling_out_gets_more_than_it_ever_had_and_a_reason():
    demand = np.random.default_rng(3).poisson(40, (120, 1))
    sales = DemandHistory(np.minimum(demand, 35.0), ("bread",), stockouts=demand >= 35)
    row = recommend(sales, stock=0, lead_time=0, holding_cost=0.4, lost_sale_cost=1, quiet=True)
    assert 35 < row["order"].item() <= 55  # the optimum is 43
    assert "sold out in" in row["note"].item()
    assert "understate" in row.attrs["backtest"]


def test_any_agent_can_stand_in(capsys):
    class UpTo:
        def __init__(self, facts, seed, level):
            self.facts, self.level = facts, level

        def act(self, observation):
            return self.facts.order_up_to(self.level, observation)

    keywords = {"stock": pd.Series({"=milk": 100, "bread": 7}), "lead_time": 0, **COSTS}
    frame = recommend(steady(40), agent=UpTo, agent_kwargs={"level": 90}, **keywords)
    assert frame["order"].to_dict() == {"bread": 83, "=milk": 0}
    assert frame.loc["=milk", "stockout_chance"] > 0.99
    assert all(word in frame.attrs["backtest"] for word in ("last 10 periods", "UpTo", "smoothing"))
    assert frame.attrs["backtest"] in capsys.readouterr().out
    with pytest.raises(ValueError, match="true distributions"):
        recommend(steady(40), agent="oracle", **keywords)


def test_the_command_writes_a_spreadsheet(order):
    stock = "product,due 2,on hand,due 1\n=MILK,150,30,210\nbread,0,3,25\njam,0,1,0\n"
    code, text = order(stock, "--out", "orders.csv")
    with Path("orders.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    keywords = {"stock": [3, 30], "pipeline": [[25, 0], [210, 150]], "lead_time": 2, **COSTS}
    expected = recommend(steady(40), **keywords, quiet=True)["order"].tolist()
    assert code == 0
    assert [(row["product"], int(row["order"])) for row in rows] == [
        ("bread", expected[0]),
        ("'=milk", expected[1]),
    ]
    assert text.index("smoothing") < text.index("forecast")
    assert "no sales of 'jam'" in text
    assert "--overwrite" in order(stock, "--out", "orders.csv")[1]
    assert "files to be read" in order(stock, "--out", "sales.csv", "--overwrite")[1]


@pytest.mark.parametrize(
    ("stock", "settings", "message"),
    [
        ("product,stock\nbread,1\n", SETTINGS, "stock.csv lacks '=milk'"),
        ("product,stock\nbread,1\n=milk,\n", SETTINGS, "holds no number"),
        ("product,stock\nbread,1\n=milk,-2\n", SETTINGS, "whole number"),
        ("product,stock,on order\nbread,1,1\n=milk,2,1\n", SETTINGS, "--pipeline-columns"),
        ("product,a,b\nbread,1,1\n=milk,2,1\n", SETTINGS, "--stock-column"),
        ("product,stock,due 1\nbread,1,1\n=milk,2,1\n", SETTINGS, "up to 'due 2'"),
        ("product,stock,due 1,due 2,due 3\nbread,1,1,1,1\n=milk,2,1,0,0\n", SETTINGS, "2 periods"),
        ("product,stock\nbread,1\n=milk,2\n", SETTINGS[:2], "holding_cost, lost_sale_cost"),
    ],
)
def test_nothing_is_guessed(order, stock, settings, message):
    code, text = order(stock, "--out", "orders.csv", settings=settings)
    assert (code, message in text, Path("orders.csv").exists()) == (2, True, False), text


def test_the_command_says_when_orders_arrive_and_what_it_left_out(order):
    Path("costs.csv").write_text("product,purchase_cost,holding_cost\nbread,1,2\n=milk,1,3\n")
    more = "--product-file", "costs.csv", "--backtest", "0", "--products", "bread"
    code, text = order("product,stock\nbread,1\n=milk,2\n", *more)
    text = " ".join(text.split())
    assert code == 0, text
    assert "does not depend on purchase_cost from costs.csv" in text
    assert "period, 2024-02-09, and arrive for period 3 after it" in text
    assert "as you asked" in text
    assert "no sales of" not in text


def test_a_stock_file_with_two_keys_and_lead_times(tmp_path):
    file = tmp_path / "stock.csv"
    file.write_text(
        "Store,Product,End Inventory,In Transit W+1,Lead time\n0,126,3,4,1\n1,126,5,0,0\n"
    )
    columns = read_stock(file, product_column="Store,Product").for_products(["1 | 126", "0 | 126"])
    np.testing.assert_equal(columns, {"stock": [5, 3], "pipeline": [[0], [4]], "lead_time": [0, 1]})


def test_the_contests_benchmark_by_hand():
    agent = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "vn2_benchmark.py"))[
        "Benchmark"
    ]
    dates = np.datetime64("2021-01-04") + np.arange(105) * np.timedelta64(7, "D")
    sales, flags = np.full((105, 2), 6.0), np.zeros((105, 2), dtype=bool)
    sales[[1, 53]] = 18  # the second week of each year
    sales[100, 0], flags[100, 0] = 0, True
    demand = DemandHistory(sales, ("a", "b"), dates, flags)
    env = gym.make("Assortment-v0", demand=demand, replay=True, start=104, initial_inventory=[0, 5])
    np.testing.assert_equal(agent(env.unwrapped.facts, 0).act(env.reset()[0]), [36, 31])
