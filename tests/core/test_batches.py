"""Slots of one batch, each with an instance of its own, against the same slots run alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inventory_gym.agents.registry import agents_for
from inventory_gym.benchmarks.admission.built_in import built_in_actor
from inventory_gym.benchmarks.engine.play import play
from inventory_gym.benchmarks.seeds import replication_seeds
from inventory_gym.core.blocks import as_blocks, by_slot, layout
from inventory_gym.core.laws import as_law
from inventory_gym.core.laws.packed import pack
from inventory_gym.core.simulation import Simulation
from inventory_gym.kernels.rows import LANES
from inventory_gym.registry import system_class

GAMMA = as_law("demand", "gamma(10, 4)")
COSTS = [{"holding_cost": 0.5}, {"holding_cost": 3}, {"holding_cost": 1.5}]
LAWS = {
    "MultiProductLostSales-v0": [{"demand": GAMMA}, {"demand": GAMMA.scaled(0.5), "capacity": 20}],
    "MultiProductLostSalesDiscrete-v0": [{}, {"demand": "geometric(4)", "capacity": 23}],
    "RandomCapacity-v0": [{"demand": 10, "capacity": "poisson(14)"}, {"max_level": 70}],
    "MakeToStockQueue-v0": [{"arrival_rate": 0.01}, {"production_time": GAMMA, "max_level": 9}],
    "LostSalesLeadTime-v0": [{}, {"demand": "geometric(2)", "max_order": 12}],
}


def systems_of(env_id, variants):
    kind = system_class(env_id)
    return [kind.create(each | {"horizon": 25 if kind.periodic else 600}) for each in variants]


@pytest.mark.parametrize("env_id", LAWS)
def test_a_slot_follows_its_own_instance_in_any_block(env_id):
    instances, slots = systems_of(env_id, LAWS[env_id]), LANES + 7
    mixed = Simulation([instances[slot % 2] for slot in range(slots)])
    alone = [Simulation(instance, slots) for instance in instances]
    for simulation in mixed, *alone:
        simulation.seed(3)
    rng = np.random.default_rng(0)
    while not mixed.finished().all():
        actions = rng.uniform(0, 15, (slots, *mixed.action_shape))
        for simulation in mixed, *alone:
            simulation.step(actions)
        for i, simulation in enumerate(alone):
            np.testing.assert_allclose(
                mixed.observations()[i::2], simulation.observations()[i::2], rtol=1e-12
            )
            np.testing.assert_allclose(mixed.costs()[i::2], simulation.costs()[i::2], rtol=1e-12)


@pytest.mark.parametrize("differing", ["costs", "laws"])
@pytest.mark.parametrize("env_id", LAWS)
def test_an_agent_plays_a_mixed_batch_as_it_plays_each_instance(env_id, differing):
    systems = systems_of(env_id, COSTS if differing == "costs" else LAWS[env_id])
    times, seeds = np.array([10.0, systems[0].facts.horizon]), list(range(len(systems)))

    def played(agent, systems, seeds):
        shown = [
            s.with_observations(censored=not agent.needs_uncensored, normalize=False)
            for s in systems
        ]
        return play(shown, seeds, built_in_actor(agent, {}, shown, seeds), times, lambda done: None)

    for agent in agents_for(systems[0]).values():
        has_own_way = agent.takes_costs_by_slot or agent.name in ("ddm", "drc", "oracle", "random")
        if not has_own_way:
            continue
        together = played(agent, systems, seeds)
        for slot, system in enumerate(systems):
            for key, values in played(agent, [system], [slot]).items():
                np.testing.assert_allclose(
                    together[key][slot], values[0], rtol=1e-9, atol=1e-9, err_msg=agent.name
                )


@pytest.mark.parametrize("spelling", ["gamma(10, 4)", "uniform(2, 5)", "poisson(3)"])
def test_a_scaled_law_shares_a_table_and_keeps_its_meaning(quantile_and_loss, spelling):
    law = as_law("demand", spelling)
    tripled = law.scaled(3)
    laws, sources = pack([[law], [tripled]])
    assert len(laws.tables) == 1
    plain, scaled = (quantile_and_loss(laws, row[0], 0.3, 10.0) for row in sources)
    assert scaled == pytest.approx((3 * plain[0], 3 * law.loss(10 / 3)))
    assert tripled.loss(10.0) == pytest.approx(3 * law.loss(10 / 3))
    assert (tripled.mean, tripled.variance) == pytest.approx((3 * law.mean, 9 * law.variance))


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(1, 5 * LANES))
def test_blocks_hold_every_slot_in_order(slots):
    lanes, columns = layout(slots), np.arange(2.0 * slots).reshape(slots, 2)
    assert lanes.shape[1] <= LANES
    np.testing.assert_array_equal(by_slot(as_blocks(list(columns), lanes), slots), columns)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 2**64), st.integers(0, 10**6))
def test_the_seeds_are_those_that_numpy_spawns(seed, replication):
    words = np.random.SeedSequence(seed, spawn_key=(replication,)).generate_state(3, np.uint64)
    seeds = replication_seeds(seed, range(replication, replication + 1))
    shifted = [[int(word) >> shift] for word, shift in zip(words, (11, 32, 11), strict=True)]
    assert list(seeds.values()) == shifted
