import copy
import json
from pathlib import Path

import numpy as np
import pytest

import inventory_gym.families
from inventory_gym.core.laws import as_law
from inventory_gym.core.streams import keys_from
from inventory_gym.families import SPLITS, built_in_families, load_family
from inventory_gym.families.formulas import Formula
from inventory_gym.families.reader import family_title
from inventory_gym.registry import ENVIRONMENTS

PINNED = json.loads(Path(__file__).with_name("pinned_families.json").read_text())
OWN = {
    "format_version": 1,
    "env": "MakeToStockQueue-v0",
    "fixed": {"holding_cost": 2, "horizon": 50},
    "drawn": {
        "backlog_cost": "holding_cost * log_uniform(2, 200)",
        "arrival_rate": "uniform(1, 3)",
    },
    "distributions": {
        "production_time": {"mean": "0.5 / arrival_rate", "shapes": ["uniform(0, 8)", "3"]}
    },
}


def changed(path, value):
    data = table = copy.deepcopy(OWN)
    *outer, key = path.split(".")
    for name in outer:
        table = table[name]
    table[key] = value
    return data


def test_every_environment_has_a_family():
    assert built_in_families(every=True) == [key for key in ENVIRONMENTS if key != "Assortment-v0"]
    assert built_in_families(every=True) == list(PINNED), "Add it to pinned_families.json."
    assert built_in_families() == list(PINNED)[:8]


@pytest.mark.parametrize("name", PINNED)
def test_a_released_version_never_changes(name):
    family, pinned = load_family(name), PINNED[name]
    assert [family.version, family.digest] == pinned["version"]
    for split in SPLITS:
        (system,) = family.systems(split, [7])
        moments = [[law.mean, law.variance] for law in system.laws]
        public = family.appended.natural(system.facts)
        assert np.append(moments, public) == pytest.approx(pinned[split], rel=1e-5)


@pytest.mark.parametrize("name", PINNED)
def test_instances_share_their_spaces_and_shifted_shapes_are_new(name):
    family = load_family(name)
    for split in SPLITS:
        for system in family.systems(split, range(10)):
            assert system.facts.observation_space == family.typical.facts.observation_space
            assert system.facts.action_space == family.typical.facts.action_space
    for shapes in family.shapes.values():
        assert not set(shapes.texts["shifted"]) & set(shapes.texts["train"])


@pytest.mark.parametrize("name", PINNED)
def test_train_never_draws_the_costs_of_a_test_instance(name):
    family, keys = load_family(name), keys_from(0, 20_000)
    train, test = (
        {tuple(row) for row in np.hstack(list(family.draw(split, keys).numbers.values())).tolist()}
        for split in ("train", "test")
    )
    assert len(train) > 5000
    assert not train & test


def test_an_instance_depends_on_its_own_seed_alone():
    family = load_family(OWN)
    together = family.systems("test", [5, 9, 2])
    assert family.systems("test", [9])[0].settings == together[1].settings
    assert together[0].settings != together[1].settings


def test_draws_follow_their_formulas():
    family = load_family(OWN)
    systems = family.systems("train", range(400))
    rates = np.array([system.arrival_rate for system in systems])
    logs = np.log10([system.facts.backlog_cost / 4 for system in systems])
    for uniform_on_0_to_2 in rates - 1, logs:
        error = np.sort(uniform_on_0_to_2) / 2 - np.arange(400) / 400
        assert np.abs(error).max() < 1.95 / 400**0.5  # Kolmogorov's bound at 0.1%
    assert abs(np.corrcoef(rates, logs)[0, 1]) < 3.3 / 400**0.5
    assert [s.production_time.mean for s in systems] == pytest.approx(0.5 / rates)
    assert 150 < sum(s.production_time.variance == 0 for s in systems) < 250
    assert family.public == ("backlog_cost",)


def test_formulas_do_arithmetic():
    known = {"x": np.array([[1.0, 4.0]])}
    assert Formula("-sqrt(x) / sum(x) + max(x, 2) ** 2")(known).tolist() == [[3.8, 15.6]]


def test_negative_binomial_has_its_moments():
    law = as_law("demand", "negative_binomial(6, 4)")
    assert (law.mean, law.variance) == pytest.approx((6, 16))
    assert 1 - law.exceeds(0) == pytest.approx((6 / 16) ** 3.6)
    with pytest.raises(ValueError, match="Use poisson"):
        as_law("demand", "negative_binomial(4, 2)")


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("format_version", 2, "format_version is 2"),
        ("env", "MakeToStock-v0", "Did you mean 'MakeToStockQueue-v0'"),
        ("fixed.horizont", 5, "Did you mean 'horizon'"),
        ("fixed.arrival_rate", 5, "arrival_rate is given twice"),
        ("drawn.backlog_costs", "3", "no keyword, and no formula uses it"),
        ("drawn.backlog_cost", "holding * 2", "'holding' is not defined"),
        ("drawn.backlog_cost", "log_uniform(0, 2)", "0 < low < high"),
        ("drawn.backlog_cost", "print(1).real", "cannot read"),
        ("drawn.backlog_cost", "1 / 0", "backlog_cost must be finite"),
        ("drawn.max_level", "round(uniform(10, 50))", "differ in their spaces"),
        ("distributions.production_time.mean", "2", "unstable"),
        ("distributions.production_time.shapes", ["poisson({mean})"], "need a grid"),
        ("distributions.production_time.shapes", ["0"], "mean above 0"),
        ("distributions.production_time.shapes", [], "must be a list"),
    ],
)
def test_a_mistake_is_named(path, value, message):
    with pytest.raises(ValueError, match=message):
        load_family(changed(path, value))


def test_a_file_is_named_with_its_mistake(tmp_path):
    (tmp_path / "mine.toml").write_text("env = ")
    with pytest.raises(ValueError, match=r"mine\.toml is not valid TOML: Invalid"):
        load_family(tmp_path / "mine.toml")
    with pytest.raises(ValueError, match="Did you mean 'Perishable-v0'"):
        load_family("Perishable")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_may_be_in_any_unicode_encoding(tmp_path, encoding):
    shipped = Path(inventory_gym.families.__file__).with_name("MakeToStockQueue-v0.toml")
    text = 'name = "Bäckerei"\r\n' + shipped.read_text(encoding="utf-8")
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    family = load_family(tmp_path / "mine.toml")
    assert (family.name, family.digest) == ("Bäckerei", load_family(family.env_id).digest)


def test_a_file_in_a_code_page_is_refused_with_its_line(tmp_path):
    (tmp_path / "mine.toml").write_bytes('version = 1\nname = "Bäckerei"'.encode("cp1252"))
    with pytest.raises(ValueError, match=r"mine\.toml is not UTF-8 text, from line 2 on\. Save"):
        load_family(tmp_path / "mine.toml")


def on_a_grid(mean):
    grid = {"low": 3, "high": 8, "points": 3}
    demand = {"mean": mean, "grid": grid, "shapes": ["poisson({mean})"]}
    return {"format_version": 1, "env": "LostSalesLeadTime-v0", "distributions": {"demand": demand}}


@pytest.mark.parametrize("mean", [20, 1, "log_uniform(3, 80)", "uniform(3, 8.15)"])
def test_a_mean_outside_its_grid_is_reported(mean):
    with pytest.warns(UserWarning, match="outside the grid, from 3 to 8.*Widen the grid"):
        load_family(on_a_grid(mean))


@pytest.mark.filterwarnings("error")
def test_means_within_their_grid_are_not():
    for family in map(load_family, [on_a_grid("uniform(3, 8)"), *built_in_families()]):
        assert len(family.draw("test", keys_from(0, 20_000)).tables) > 0


def test_only_a_built_in_family_is_headed_by_the_bare_id():
    env_id = OWN["env"]
    built_in = load_family(env_id)
    titles = [
        family_title(family.name, family.digest)
        for family in (
            built_in,
            load_family(OWN | {"name": "mine"}),
            load_family(OWN),
            load_family(OWN | {"name": env_id}),
            built_in.with_keywords({"horizon": 7}),
        )
    ]
    assert titles == [env_id, "mine", *[f"{env_id} (own family)"] * 3]
