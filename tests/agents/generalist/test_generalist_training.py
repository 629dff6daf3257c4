"""Gradients against finite differences, slopes against closed forms, and training as a whole."""

import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.agents.generalist import OutsideTraining, Weights, train_generalist
from inventory_gym.agents.generalist.agent import adapter_for
from inventory_gym.agents.generalist.network import RecurrentNetwork
from inventory_gym.agents.generalist.optimiser import RotatedAdam
from inventory_gym.agents.generalist.slopes import slope_function
from inventory_gym.benchmarks import score
from inventory_gym.benchmarks.cli import main
from inventory_gym.families import Family
from inventory_gym.registry import system_class

FAMILY = """
format_version = 1
env = "LostSalesLeadTime-v0"
name = "next-day"

[fixed]
lead_time = 1
horizon = 50

[drawn]
lost_sale_cost = "log_uniform(5, 20)"

[distributions.demand]
mean = "log_uniform(2, 6)"
grid = { low = 2, high = 6, points = 4 }
shapes = ["poisson({mean})"]
"""


@pytest.fixture
def family(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(FAMILY)
    return "mine.toml"


def test_backpropagation_through_time_equals_finite_differences():
    random = np.random.default_rng(0)
    network = RecurrentNetwork(
        *(random.normal(0, 0.2, m.shape) for m in RecurrentNetwork.untrained(5, 2, random))
    )
    inputs, slopes = random.normal(size=(6, 3, 5)), random.normal(size=(6, 3, 2))

    def run(network):
        memory, loss, history = network.blank_memory(3), 0.0, []
        for given, slope in zip(inputs, slopes, strict=True):
            outputs, memory, saved = network.step(given, memory)
            loss += np.vdot(outputs, slope)
            history.append(saved)
        return loss, history

    for name, gradient in network.gradient(run(network)[1], slopes)._asdict().items():
        matrix, way = getattr(network, name), 1e-7 * random.normal(size=gradient.shape)
        more, less = (run(network._replace(**{name: matrix + x}))[0] for x in (way, -way))
        assert np.vdot(gradient, way) == pytest.approx((more - less) / 2, rel=1e-5), name


@pytest.mark.parametrize("capacity_is_tight", [False, True])
def test_the_warehouse_passes_slopes_back_through_its_price(capacity_is_tight):
    system = system_class("MultiProductLostSales-v0").create({"sizes": [1, 2, 1, 0.5, 1]})
    adapter, random = adapter_for([system.facts]), np.random.default_rng(1)
    adapter.inputs(np.zeros((1, 10)))
    outputs = random.normal(0, 0.1, (5, 2)) - [0 if capacity_is_tight else 2, 0]
    slopes, way = random.normal(size=(1, 5)), 1e-3 * random.normal(size=(5, 2))
    levels, pullback = adapter.amounts(outputs)
    assert np.isclose(levels[0] @ system.facts.sizes, 50) == capacity_is_tight
    change = (adapter.amounts(outputs + way)[0] - adapter.amounts(outputs - way)[0]) / 2
    assert np.vdot(pullback(slopes), way) == pytest.approx(np.vdot(slopes, change), rel=0.01)


def test_the_slope_of_a_level_is_the_newsvendors():
    costs = {"purchase_cost": 1, "lost_sale_cost": 4, "holding_cost": 1}
    system = system_class("MultiProductLostSales-v0").create(costs | {"demand": "uniform(0, 20)"})
    levels = np.array([5.0, 15.0, 18.0]).reshape(3, 1, 1)
    excess, slopes = slope_function([system], np.array([7.5]))(None, levels, levels)
    np.testing.assert_allclose(slopes, 4 * levels / 20 - 3, atol=1e-6)
    np.testing.assert_allclose(excess, (levels[..., 0] - 15) ** 2 / 10, atol=1e-6)


@pytest.mark.parametrize("env_id", ["LostSalesLeadTime-v0", "SeasonalLostSales-v0"])
def test_the_slope_of_an_order_is_that_of_the_next_unit(env_id):
    """Without a lead time, unit k + 1 costs h·P(D ≤ k) − p·P(D > k), and P(D > k) = 2^−(k + 1)."""
    keywords = {"demand": "geometric(1)", "lead_time": 0, "lost_sale_cost": 9}
    system = system_class(env_id).create(keywords)
    seen = np.zeros((3, 1, system.facts.observation_space.shape[0]))
    orders = np.arange(3)[:, None]
    _, slopes = slope_function([system], np.ones(1))(seen, orders + 0.5, orders)
    np.testing.assert_allclose(slopes, 1 - 10 * 0.5 ** (orders + 1), atol=1e-4)


def test_the_optimiser_solves_a_nearly_collinear_regression():
    random = np.random.default_rng(0)
    inputs = random.normal(size=(200, 1)) + 0.03 * random.normal(size=(200, 4))
    truth, found = random.uniform(-1, 1, (4, 2)), np.zeros((4, 2))
    optimiser = RotatedAdam(found)
    for step in range(2000):
        optimiser.step(inputs.T @ inputs @ (found - truth), 0.1 * (1 - step / 2000))
    np.testing.assert_allclose(found, truth, atol=0.02)


@pytest.mark.slow
def test_one_command_trains_on_a_family_of_ones_own(family, capsys):
    command = ["train", family, "--algo", "generalist", "--updates", "80", "--out", "w", "--quiet"]
    assert main(command) == 0
    assert main([*shlex.split(capsys.readouterr().out.splitlines()[-1])[1:], "--quick"]) == 0
    assert Weights.load("w/LostSalesLeadTime.npz").training["updates"] == 80

    settings = {
        "trained": {"weights": "w"},
        "raw": {"weights": train_generalist(family, updates=1)},
    }
    agents = dict.fromkeys(settings, "generalist")
    scores = score(agents, families=[family], agent_kwargs=settings, instances=30, progress=False)
    assert scores.gaps("next-day", "trained").mean() < scores.gaps("next-day", "raw").mean() / 2

    assert main(command) == 2
    assert "--overwrite" in capsys.readouterr().err


def test_it_trains_for_another_lead_time_and_then_plays_it_without_a_warning(family, capsys):
    command = ["train", family, "--algo", "generalist", "--updates", "4", "--out", "w", "--quiet"]
    assert main([*command, "--set", "lead_time=0", "--horizon", "40"]) == 0
    assert Weights.load("w/LostSalesLeadTime.npz").ranges["lead_time"] == [0, 0]
    suggested = shlex.split(capsys.readouterr().out.splitlines()[-1])[1:]
    assert "lead_time=0" in suggested
    with warnings.catch_warnings(action="error", category=OutsideTraining):
        assert main([*suggested, "--replications", "2"]) == 0


def test_the_suggested_comparison_keeps_what_the_family_fixes(family, capsys):
    command = ["train", family, "--algo", "generalist", "--updates", "1", "--out", "w", "--quiet"]
    assert main([*command, "--horizon", "40"]) == 0
    assert {"lead_time=1", "horizon=40"} <= set(
        shlex.split(capsys.readouterr().out.splitlines()[-1])
    )


def test_training_is_seeded_and_draws_only_from_train(family, monkeypatch):
    splits, draw = set(), Family.draw
    monkeypatch.setattr(Family, "draw", lambda *given: splits.add(given[1]) or draw(*given))
    family = "MakeToStockQueue-v0"
    first, again, other = (train_generalist(family, updates=2, seed=s).digest for s in (0, 0, 1))
    assert first == again != other
    assert splits == {"train"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--steps 9", "counted in --updates"),
        ("--updates 0", "updates must be a whole number"),
        ("--set lost_sale_cost=3", "is drawn anew for each instance"),
        ("--set leadtime=3", "lead_time"),
        ("--set generalist.rate=3", "no hyperparameters"),
        ("--out mine.toml/w", "mine.toml is a file"),
        ("--every-lead-time", "Give that id"),
        ("--algo ppo --every-lead-time", "Add --algo generalist"),
        ("--algo ppo --updates 9", "--updates is for the generalist"),
    ],
)
def test_bad_flags_are_named(family, flags, words, capsys):
    assert main(["train", family, "--algo", "generalist", "--out", "w", *flags.split()]) == 2
    assert words in capsys.readouterr().err
