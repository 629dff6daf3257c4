"""What a class declares: that it takes a batch, and that it was trained beforehand."""

from functools import partial
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.agents import DDM
from inventory_gym.benchmarks import Scores, run_suite, score
from inventory_gym.benchmarks import compare as compare_with_bar
from inventory_gym.benchmarks.results.known_instances import known_instances

LOST_SALES = "MultiProductLostSales-v0"
compare = partial(compare_with_bar, progress=False, replications=5, env_kwargs={"horizon": 30})

TWINS = """
import numpy as np

class One:
    normalize = True

    def __init__(self, facts, seed):
        self.shift = np.random.default_rng(seed).uniform() - facts.max_level.flat[0] / 100

    def act(self, observation):
        return np.sin(observation[:5]) / 2 + self.shift

class All:
    normalize = batched = True

    def __init__(self, facts, seeds):
        self.each = [One(*pair) for pair in zip(facts, seeds, strict=True)]

    def act(self, observations):
        return [one.act(row) for one, row in zip(self.each, observations, strict=True)]
"""


class Frozen:
    pretrained = True

    def __init__(self, facts, seed, training_seed=0):
        self.levels = [10 + training_seed] * 5

    def act(self, observation):
        return self.levels


@pytest.mark.slow
def test_each_slot_has_its_own_facts_seed_and_units(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("twins.py").write_text(TWINS)
    Path("suite.toml").write_text(
        f'[[scenario]]\nenv = "{LOST_SALES}"\nagents = ["twins.py:One", "twins.py:All"]\n'
        'horizon = 20\nreplications = 5\ndraw = { capacity = "uniform(30, 70)" }'
    )
    together, alone = (run_suite("suite.toml", batch_size=n, progress=False) for n in (5, 1))
    for regret in together[LOST_SALES].regret.values():
        np.testing.assert_array_equal(regret, alone[LOST_SALES].regret["One"])


def test_a_batch_plays_the_queue_whose_slots_end_at_different_steps():
    class Five:
        batched = True

        def __init__(self, facts, seeds, level):
            self.levels = np.full(len(seeds), level)

        def act(self, observations):
            return self.levels

    settings = {"Five": {"level": 5}, "base-stock": {"level": 5}}
    keywords = {"agent_kwargs": settings, "env_kwargs": {"horizon": 500}}
    result = compare("MakeToStockQueue-v0", [Five, "base-stock"], **keywords)
    np.testing.assert_array_equal(result.regret["Five"], result.regret["base-stock"])


def test_a_batch_must_answer_for_every_slot():
    class Single(Frozen):
        batched = True

    with pytest.warns(UserWarning, match=r"replications 0 to 4, at step 1.*shape \(5, 5\)"):
        compare(LOST_SALES, [Single])


@pytest.mark.slow
def test_a_bare_network_is_shown_a_wrapper_that_works():
    import torch

    network = torch.nn.Linear(10, 5)
    with pytest.raises(TypeError, match=r"Linear is a bare nn\.Module") as refusal:
        compare(LOST_SALES, [network])
    names = {"torch": torch, "network": network}
    exec(str(refusal.value).partition("\n\n")[2], names)
    assert list(compare(LOST_SALES, [names["Mine"]]).runs) == ["Mine"]


@pytest.mark.slow
def test_an_undeclared_network_behind_predict_is_queried():
    import torch

    class Model(torch.nn.Linear):
        def predict(self, observation):
            return np.full(5, 10), None

    model = Model(1, 1)
    with pytest.warns(UserWarning, match="listed as learning from scratch"):
        compare(LOST_SALES, [model])
    model.pretrained = True
    assert compare(LOST_SALES, [model]).runs["Model"].privileged


def test_pretrained_classes_have_their_own_track_and_pool_their_seeds():
    agents = {f"mine/{seed}": partial(Frozen, training_seed=seed) for seed in (0, 1)}
    agents |= {"ddm": "ddm", "oracle": "oracle"}
    (instance,) = known_instances([compare(LOST_SALES, agents)])
    assert [method.labels for _, method in instance.ranked("trained")] == [["mine/0", "mine/1"]]


@pytest.mark.parametrize(
    "run", [partial(compare, LOST_SALES), partial(score, families=LOST_SALES, instances=1)]
)
def test_compare_and_score_have_one_rule_for_tracks(run):
    class Seeing(Frozen):
        censored = False

    agents = {"ddm": "ddm", "tuned": partial(DDM, step_scale=0.5), "frozen": Frozen}
    result = run(agents | {"seeing": Seeing, "oracle": "oracle"}, progress=False)
    result = result.results[LOST_SALES] if isinstance(result, Scores) else result
    assert {label: one.track for label, one in result.runs.items()} == {
        **{"ddm": "scratch", "tuned": "trained", "frozen": "trained"},
        **{"seeing": "privileged", "oracle": "privileged"},
    }
