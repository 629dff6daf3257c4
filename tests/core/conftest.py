import pytest

from inventory_gym.core.laws.look_up import expected_loss, unpack, upper_quantile
from inventory_gym.kernels.jit import kernel


@kernel
def _quantile_and_loss(laws, entry, tail, level):
    source = unpack(laws, entry)
    return upper_quantile(laws, source, tail), expected_loss(laws, source, level)


@pytest.fixture(scope="session")
def quantile_and_loss():
    """What the kernels read from a packed table. Python cannot call them itself."""
    return _quantile_and_loss
