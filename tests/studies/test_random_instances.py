import json

import numpy as np
import pytest

from inventory_gym.registry import system_class
from studies.random_instances import STUDIES, Race, main, report

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("env_id", STUDIES)
def test_a_printed_instance_can_be_built_and_its_optimum_reached(env_id):
    keywords = STUDIES[env_id].draw(np.random.default_rng(1))
    system = system_class(env_id).create(json.loads(json.dumps(keywords)))
    assert not system.optimum.caveats


def test_the_report_counts_wins_and_lists_losses():
    races = [Race({}, 1, 10, 2), Race({}, 5, 10, 6), Race({"max_level": 9}, 12, 10, 1)]
    assert report("RandomCapacity-v0", races).splitlines() == [
        "RandomCapacity-v0: plug-in beats drc on 2 of 3 instances, on 1 beyond the 95% interval. "
        "The median ratio of regrets is 0.50.",
        "  lost instance 2: 12 against 10, difference ± 1",
        '    {"max_level": 9}',
    ]


def test_the_command(capsys):
    main(["--env", "MultiProductLostSales-v0", "--instances", "2", "--seed", "1"])
    assert "plug-in beats ddm on 2 of 2 instances" in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(["--instances", "0"])
