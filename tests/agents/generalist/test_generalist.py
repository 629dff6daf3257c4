"""The shipped generalist at play. tests/agents/test_every_agent.py has what all agents promise."""

import json
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from scipy import stats

from inventory_gym.agents import make_agent
from inventory_gym.agents.generalist import Generalist, OutsideTraining, Weights
from inventory_gym.agents.generalist.agent import adapter_for
from inventory_gym.agents.generalist.weights_file import SHIPPED
from inventory_gym.benchmarks import compare, score
from inventory_gym.core import disk
from inventory_gym.core.simulation import Simulation
from inventory_gym.families import built_in_families, load_family
from inventory_gym.registry import system_class

LOST_SALES, LEAD_TIME = "MultiProductLostSales-v0", "LostSalesLeadTime-v0"
LEAD_TIME_FILE = SHIPPED / "LostSalesLeadTime.npz"
RELEASED = Path(__file__).parent / "weights-format-1"


def actions_on(systems, seeds, steps=30, **settings):
    simulation, actions = Simulation(systems), []
    act = Generalist.for_slots(systems, seeds, **settings)
    simulation.seed(seeds)
    for _ in range(steps):
        actions.append(act(simulation.observations()))
        simulation.step(actions[-1])
    return np.array(actions)


@pytest.mark.parametrize("env_id", built_in_families())
def test_each_family_ships_small_weights_that_were_trained_on_it(env_id):
    family = load_family(env_id)
    path = SHIPPED / f"{adapter_for([family.typical.facts]).name}.npz"
    assert path.stat().st_size < 300_000
    assert Weights.load(path).training["digest"] == family.digest


@pytest.mark.parametrize("env_id", built_in_families())
def test_a_slot_plays_its_own_instance_as_it_would_alone(env_id):
    systems = load_family(env_id).systems("train", range(3))
    together = actions_on(systems, [0, 1, 2])
    np.testing.assert_array_equal(together[:, 2], actions_on(systems[2:], [2])[:, 0])


@pytest.mark.parametrize("env_id", [LOST_SALES, LEAD_TIME])
def test_it_beats_plug_in_from_the_trained_track(env_id):
    scores = score(["generalist", "plug-in"], families=[env_id], instances=20, progress=False)
    tracks = {row["agent"]: row["track"] for row in scores.summary()}
    assert tracks == {"generalist": "trained", "plug-in": "scratch"}
    lead = scores.gaps(env_id, "plug-in") - scores.gaps(env_id, "generalist")
    assert lead.mean() > 2 * lead.std(ddof=1) / np.sqrt(len(lead))


def warehouse(k, money):
    return {
        "demand": [f"uniform(0, {20 * k})", f"uniform({5 * k}, {9 * k})"],
        "capacity": 15 * k,
        "purchase_cost": money,
        "lost_sale_cost": [2 * money, 3 * money],
        "holding_cost": 0.1 * money,
    }


def line(k, money):
    costs = {"production_cost": 10, "salvage_value": 5, "holding_cost": 0.2, "backlog_cost": 4}
    amounts = {"demand": f"uniform(0, {9 * k})", "capacity": f"uniform(0, {15 * k})"}
    return {name: cost * money for name, cost in costs.items()} | amounts | {"max_level": 150 * k}


def queue(k, money):
    times = {"arrival_rate": 0.05 / k, "production_time": f"uniform(0, {30 * k})"}
    return times | {"horizon": 1e4 * k, "holding_cost": money, "backlog_cost": 30 * money}


def lead_time(k, money):
    return {"holding_cost": money, "lost_sale_cost": 9 * money}


@pytest.mark.parametrize(
    ("env_id", "keywords", "factor"),
    [
        (LOST_SALES, warehouse, 1000),
        ("RandomCapacity-v0", line, 1000),
        ("MakeToStockQueue-v0", queue, 1),
        (LEAD_TIME, lead_time, 1),
    ],
)
def test_units_of_goods_time_and_money_change_nothing(env_id, keywords, factor):
    plain, scaled = (
        actions_on([system_class(env_id).create(keywords(*units))], [0])
        for units in [(1, 1), (1000, 0.01)]
    )
    np.testing.assert_allclose(scaled, factor * plain, rtol=1e-3)


@pytest.mark.parametrize("env_id", [LOST_SALES, "MultiProductLostSalesDiscrete-v0"])
@pytest.mark.parametrize("products", [1, 40])
def test_any_number_of_products_fill_a_tight_warehouse_exactly(env_id, products):
    costs = {"purchase_cost": 1, "lost_sale_cost": np.linspace(2, 3, products)}
    keywords = costs | {"demand": "poisson(10)", "capacity": 8 * products}
    levels = actions_on([system_class(env_id).create(keywords)], [0])
    np.testing.assert_allclose(levels[10:].sum(axis=-1), 8 * products, rtol=1e-9)


@pytest.mark.filterwarnings("ignore::inventory_gym.agents.generalist.OutsideTraining")
@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        (LOST_SALES, {"demand": 0}),
        (LOST_SALES, {"holding_cost": 0, "purchase_cost": 70}),
        ("RandomCapacity-v0", {"demand": 0, "holding_cost": 0, "backlog_cost": 0}),
        ("MakeToStockQueue-v0", {"production_time": 0, "backlog_cost": 0}),
        (LEAD_TIME, {"demand": 0, "lead_time": 0, "lost_sale_cost": 0}),
        (LEAD_TIME, {"lead_time": 9, "initial_inventory": 500}),
        (LEAD_TIME, {"lead_time": 40, "demand": 10**6, "max_order": 1}),
        (LEAD_TIME, {"holding_cost": 0, "max_order": 10**6}),
    ],
)
def test_degenerate_instances_get_valid_actions(env_id, keywords):
    system = system_class(env_id).create(keywords)
    assert all(action[0] in system.facts.action_space for action in actions_on([system], [0], 60))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"lead_time": 11}, "lead_time is 11, and was 0 to 10 in training"),
        ({"lost_sale_cost": 0.2}, "holding_cost / lost_sale_cost is 5, and was 0.01"),
        ({"fixed_cost": 5}, "fixed_cost / lost_sale_cost is 1.25, and was 0 in"),
        ({"demand": "poisson(2)", "max_order": 1200}, "mean demand / max_order is"),
    ],
)
def test_it_warns_far_outside_its_training(keywords, words):
    with pytest.warns(OutsideTraining, match=words):
        actions_on([system_class(LEAD_TIME).create(keywords)], [0], steps=60)


@pytest.mark.filterwarnings("ignore::inventory_gym.agents.generalist.OutsideTraining")
@pytest.mark.parametrize(("mean", "max_order"), [(60, 300), (20, 40)])
def test_a_recurrent_network_keeps_up_with_demand_far_above_that_of_training(mean, max_order):
    system = system_class(LEAD_TIME).create({"demand": f"poisson({mean})", "max_order": max_order})
    orders = actions_on([system] * 20, range(20), steps=100, weights=RELEASED)
    assert orders[40:].mean() > 0.9 * mean


@pytest.mark.parametrize("weights", [None, RELEASED], ids=["shipped", "recurrent"])
def test_it_holds_little_for_a_slow_seller(weights):
    """No optimal order takes the position above the backorder system's level (Morton's bound)."""
    system = system_class(LEAD_TIME).create({"demand": "poisson(0.7)", "lost_sale_cost": 4})
    simulation, act = Simulation(system), Generalist.for_slots([system], [0], weights=weights)
    simulation.seed(0)
    for _ in range(300):
        simulation.step(orders := act(seen := simulation.observations()))
    assert system.facts.view(seen).position + orders <= stats.poisson(3 * 0.7).ppf(4 / 5) + 1


@pytest.mark.filterwarnings("ignore::inventory_gym.agents.generalist.OutsideTraining")
@pytest.mark.parametrize(
    ("env_id", "demand", "best"),
    [
        (LOST_SALES, "0.9*uniform(1, 2) + 0.1*uniform(30, 31)", 1 + 0.75 / 0.9),
        (LOST_SALES, "0.5*0 + 0.5*uniform(20, 24)", 22),
        (LOST_SALES, "0.9*0 + 0.1*50", 0),
        (LOST_SALES, 7, 7),
        ("MultiProductLostSalesDiscrete-v0", "0.5*1 + 0.4*20 + 0.1*40", 20),
    ],
)
def test_levels_settle_at_the_critical_quantile_of_any_shape(env_id, demand, best):
    costs = {"purchase_cost": 1, "lost_sale_cost": 4, "holding_cost": 1}
    system = system_class(env_id).create(costs | {"demand": [demand], "capacity": 60})
    last = actions_on([system] * 10, range(10), steps=500)[-1]
    error = np.sqrt(0.75 * 0.25 / 500) * 8  # of a sample quantile, at the least density here
    np.testing.assert_allclose(last, best, atol=4 * error)


def test_compare_passes_the_warning_on_and_records_the_weights():
    with pytest.warns(OutsideTraining, match="holding_cost / lost_sale_cost is 5"):
        result = compare(
            LEAD_TIME,
            ["generalist"],
            replications=2,
            env_kwargs={"lost_sale_cost": 0.2, "horizon": 5},
            progress=False,
        )
    assert result.settings["agents"]["generalist"]["code"] == Weights.load(LEAD_TIME_FILE).digest


def test_weights_of_format_1_play_as_they_did_in_the_release_that_wrote_them(tmp_path):
    saved_again = Weights.load(RELEASED / "LostSalesLeadTime.npz").save(tmp_path)
    assert json.loads(disk.read_arrays(saved_again)["about"].item())["format_version"] == 1
    for weights in RELEASED, saved_again:
        env = gym.make(LEAD_TIME, demand="geometric(6)", lost_sale_cost=9, max_order=40)
        (seen, _), agent = env.reset(seed=0), make_agent("generalist", env, weights=weights)
        assert agent.weights.digest == "eed59c65552f9921"
        for order in 8, 5, 5, 11, 4, 0, 5, 10, 7, 5, 1, 5, 4, 11, 6, 2, 1, 5, 0, 9, 3, 3, 8, 4, 2:
            assert agent.act(seen) == order
            seen = env.step(order)[0]


def test_weights_that_cannot_serve_are_refused(tmp_path):
    def refuses(weights, words):
        with pytest.raises(ValueError, match=words):
            make_agent("generalist", gym.make(LEAD_TIME), weights=weights)

    refuses(SHIPPED / "Perishable.npz", "are for Perishable, and this system is LostSalesLeadTime")
    refuses(tmp_path, "has no weights for LostSalesLeadTime. Train some")
    refuses(tmp_path / "none.npz", "no file of weights")
    refuses(3, "must be a path")
    refuses(replace(Weights.load(LEAD_TIME_FILE), ranges={}), "has changed since")

    (path := tmp_path / "cut.npz").write_bytes(LEAD_TIME_FILE.read_bytes()[:-99])
    refuses(path, "is damaged")
    arrays = disk.read_arrays(LEAD_TIME_FILE) | {"about": json.dumps({"format_version": 3})}
    disk.write_arrays(path, arrays)
    refuses(path, "format version 3.*Upgrade")
