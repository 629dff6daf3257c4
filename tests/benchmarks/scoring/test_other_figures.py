"""What a score reports beside the gap."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import inventory_gym
from inventory_gym.benchmarks import score
from inventory_gym.families import load_family

LEAD_TIME = "LostSalesLeadTime-v0"


class Steady:
    batched = True

    def __init__(self, facts, seeds):
        self.facts, self.period = facts[0], 0

    def act(self, observations):
        return self.facts.order_up_to(self.facts.default_level(), observations)


class Dumps(Steady):
    """Its last two orders never arrive."""

    def act(self, observations):
        self.period += 1
        is_late = self.period > self.facts.horizon - 2
        return np.maximum(super().act(observations), self.facts.max_order * is_late)


@pytest.fixture(scope="module")
def scores():
    return score([Steady, Dumps], families=[LEAD_TIME], instances=6, progress=False)


def test_orders_that_never_arrive_cost_nothing_but_count_in_the_score(scores):
    steady, dumps = sorted(scores.summary(), key=lambda row: row["agent"], reverse=True)
    for key in "incurred_gap_percent", "fill_rate":
        assert dumps[key] == pytest.approx(steady[key])
    extra = dumps["gap_percent"] - steady["gap_percent"]
    in_last_tenth = dumps["last_tenth_gap_percent"] - steady["last_tenth_gap_percent"]
    assert in_last_tenth == pytest.approx(10 * extra)
    assert "'Dumps' piles up" in str(scores)
    assert "'Steady' piles up" not in str(scores)


def test_the_episodes_curve_has_the_gap_as_its_mean(scores):
    axes = scores.plot(Figure().subplots(), kind="episode", agents=["Dumps"])
    assert np.mean(axes.lines[0].get_ydata()) == pytest.approx(
        scores.gaps(LEAD_TIME, "Dumps").mean()
    )


def test_the_incurred_gap_and_the_fill_rate_by_hand():
    own = {"format_version": 1, "env": LEAD_TIME, "name": "coin"}
    own |= {"fixed": {"lead_time": 0, "demand": "0.5*0 + 0.5*2", "horizon": 10}}
    own |= {"drawn": {"lost_sale_cost": "uniform(2, 5)"}}
    level = {"base-stock": {"level": 1}}
    scores = score(["base-stock"], families=[own], instances=3, agent_kwargs=level, progress=False)
    # Keeping 2 costs 1 a period. Keeping 1 holds it half the time, and else loses one of two sales.
    costs = [one["keywords"]["lost_sale_cost"] for one in scores.worst("base-stock")]
    (row,) = scores.summary()
    assert row["incurred_gap_percent"] == pytest.approx(100 * ((1 + np.mean(costs)) / 2 - 1))
    assert row["fill_rate"] == pytest.approx(0.5)


def test_every_table_names_the_version_and_the_family(scores):
    digest = load_family(LEAD_TIME).digest
    for shown in str(scores), scores.to_latex(), scores._repr_html_():
        assert f"inventory-gym {inventory_gym.__version__}" in shown
        assert f"digest {digest[:8]}" in shown
    assert {row["family_digest"] for row in scores.summary()} == {digest}
