import pytest


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("trained") / "policy"


@pytest.fixture(scope="session")
def policy(folder):
    """PPO on the lost-sales system, trained for a second or two and saved in ``folder``."""
    from inventory_gym.agents.rl import train  # here, so that this file loads without torch

    return train("MultiProductLostSales-v0", steps=40_000, seed=1, out=folder, progress=False)
