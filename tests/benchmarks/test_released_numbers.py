"""Seeded regrets against those that the first release gave."""

import json
from pathlib import Path

import numpy as np
import pytest

from inventory_gym.benchmarks import compare
from inventory_gym.core.laws.packed import digest
from inventory_gym.registry import system_class

RELEASED = json.loads((Path(__file__).parent / "stored" / "released-regrets.json").read_text())


@pytest.mark.parametrize("case", RELEASED, ids=lambda case: case["env_id"])
def test_seeded_regrets_keep_their_values(case):
    regrets = case["regrets"]
    result = compare(
        case["env_id"], list(regrets), replications=3, env_kwargs=case["env_kwargs"], progress=False
    )
    for agent, released in regrets.items():
        assert result.regret[agent][:, -1] == pytest.approx(released, rel=1e-6), agent


def test_the_digest_of_a_table_keeps_its_value():
    """These need plain arithmetic only. The last bits of other tables vary with the processor."""
    history = {"demand": np.array([[1], [4], [2], [4], [8]])}
    shop = system_class("MultiProductLostSales-v0").create({})
    pipeline = system_class("LostSalesLeadTime-v0").create(history)
    assert (digest(shop.laws), digest(pipeline.laws)) == ("e9db90147671df03", "ddfa28974239ab26")
