"""The game: its scores, and the command at a real terminal."""

import io
import re
import sys

import gymnasium as gym
import numpy as np
import pytest

import inventory_gym
from inventory_gym.agents import make_agent
from inventory_gym.agents.registry import agents_for
from inventory_gym.benchmarks.cli import main
from inventory_gym.course.game.game import Game
from inventory_gym.course.game.game_data import GAME_DATA
from inventory_gym.registry import ENVIRONMENTS

LOST_SALES, CAPACITY = "MultiProductLostSales-v0", "RandomCapacity-v0"
QUEUE, LEAD_TIME = "MakeToStockQueue-v0", "LostSalesLeadTime-v0"


def played(env_id, lines, seed=7, **settings):
    game = Game(env_id, seed, settings)
    for line in lines:
        game.play_round(game.read(line))
    return game


def rewards(game):
    return {standing.name: standing.reward for standing in game.standings()}


@pytest.fixture
def piped(monkeypatch, capsys):
    def play(typed, *arguments):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        code = main(["play", *arguments])
        return code, "".join(capsys.readouterr())

    return play


def test_scores_of_a_worked_example():
    one = {"demand": 6, "purchase_cost": 1, "lost_sale_cost": 4, "holding_cost": 1, "capacity": 10}
    game = played(LOST_SALES, ["4", "9"], **one)
    # A sale earns 3. DDM stocks 0 and then 10, of which 4 are left.
    assert game.standings() == [
        (1, "oracle", 36, True),
        (2, "you", 27, False),
        (3, "ddm", 14, False),
    ]
    np.testing.assert_equal(game.hidden_values(), {"demand 1": [6, 6], "you lost": [2, 0]})
    assert list(game.truths()) == ["demand", "the oracle's level"]


@pytest.mark.parametrize("env_id", [LOST_SALES, CAPACITY, QUEUE])
@pytest.mark.parametrize("rounds", [3, 20])
def test_copying_the_oracle_ties_with_it(env_id, rounds):
    level = np.ravel(inventory_gym.solve(gym.make(env_id)).level).tolist()
    game = played(env_id, [" ".join(map(repr, level))] * rounds)
    ranks = {standing.name: standing.rank for standing in game.standings()}
    assert ranks["you"] == ranks["oracle"]
    assert game.is_over == (rounds == 20)


def test_rivals_in_continuous_time_stop_when_the_player_does():
    game = played(QUEUE, ["0"] * 4)
    end = game.replay(game.decisions, game.make()).times[-1]
    assert 400 < end < 500
    for name in "dmts", "oracle":
        env = gym.make(QUEUE, horizon=end)
        (observation, _), agent, total, over = env.reset(seed=7), make_agent(name, env, 7), 0, False
        while not over:
            observation, reward, _, over, _ = env.step(agent.act(observation))
            total += reward
        assert rewards(game)[name] == pytest.approx(total)


def test_rounds_in_which_nothing_happens_still_count():
    game = played(QUEUE, ["0"] * 4, arrival_rate=0.002)
    assert len(game.decisions) == 4
    assert rewards(game)["you"] <= 0


def test_what_is_revealed_does_not_depend_on_how_one_played():
    timid, bold = (played(CAPACITY, [level] * 5).hidden_values() for level in ("3", "90"))
    np.testing.assert_array_equal(timid["capacity"], bold["capacity"])
    np.testing.assert_array_equal(bold["you made"], bold["capacity"])
    assert timid["you made"][0] == 3


@pytest.mark.parametrize(
    ("env_id", "typed", "message"),
    [
        (LOST_SALES, "1o", "'1o' is not a number"),
        (LOST_SALES, "nan", "not a number"),
        (LOST_SALES, "1 2", "each product"),
        (LOST_SALES, "11", "takes 55 of space"),
        (LOST_SALES, "", "Type a number"),
        ("MultiProductLostSalesDiscrete-v0", "1 2 3 4 5.5", "whole"),
        (CAPACITY, "101", "the most is 100"),
        (CAPACITY, "1 2 3", "at most one"),
        (QUEUE, "-1", "negative"),
        (QUEUE, "41", "the most is 40"),
        (LEAD_TIME, "4,5", "one number"),
    ],
)
def test_a_typo_is_explained(env_id, typed, message):
    with pytest.raises(ValueError, match=message):
        Game(env_id, 0, {}).read(typed)


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_a_whole_game_reveals_the_laws_only_at_its_end(env_id, piped):
    line = "6 1\n" if env_id in ("DualSourcing-v0", "Pricing-v0") else "6\n"
    code, text = piped(line + "\n" * 19, env_id, "--seed", "7")
    during, _, end = text.partition("What you could not see")
    assert code == 0
    assert "After 20 of 20 rounds" in end
    system = gym.make(env_id).unwrapped.system
    ranked = re.findall(r"^  [123]\. (\S+)", end, re.MULTILINE)
    assert set(ranked) == {"you", next(iter(agents_for(system))), "oracle"}
    assert "oracle" not in during
    for law in system.laws:
        assert law.name in end
        assert law.name not in during
    assert piped(line * 20, env_id, "--seed", "7")[1].endswith(end)
    assert not piped(line * 20, env_id, "--seed", "8")[1].endswith(end)


def test_the_queue_shows_the_reward_of_the_whole_round(piped):
    # Nobody comes, and units finished at 10, 20 and 30 cost 0.2 each until 2,000.
    quiet = "--set", "arrival_rate=1e-9", "--set", "production_time=10"
    _, text = piped("3\n", QUEUE, "--seed", "7", *quiet)
    assert f"reward -{0.2 * (1990 + 1980 + 1970):,.0f}, in all" in text
    _, text = piped("3\n4\n5\n", QUEUE, "--seed", "7")
    rounds, totals = np.float64(re.findall(r"reward (\S+) in all (\S+)", text.replace(",", ""))).T
    assert len(rounds) == 3
    np.testing.assert_allclose(np.cumsum(rounds), totals, atol=2)


def test_in_the_recommended_game_no_even_split_beats_the_learner():
    demand = [f"geometric({mean})" for mean in (20, 2, 4, 12, 3)]
    game = Game("MultiProductLostSalesDiscrete-v0", 7, {"demand": demand, "capacity": 100})
    env = game.make()
    best = max(game.replay([np.full(5, level)] * 20, env).totals[-1] for level in range(21))
    learner, oracle = (episode.totals[-1] for episode in game.rivals(env).values())
    assert best < learner < oracle


@pytest.mark.parametrize("env_id", GAME_DATA)
def test_the_rules_speak_of_customers_only_where_they_are_whole(env_id):
    game = Game(env_id, 7, {})
    whole = not game.system.periodic or all(law.is_integer for law in game.system.laws)
    assert ("customers" in game.presenter.rules()[0].lower()) == whole


def test_help_repeats_the_rules_and_costs_no_round(piped):
    _, text = piped("5\nhelp\n\nq\n", LEAD_TIME, "--seed", "7")
    assert text.count("You run a shop") == 2
    assert "After 2 of 20 rounds" in text
    assert "IG1" not in text  # only a finished game has a code


def test_a_game_without_a_seed_shows_the_one_that_repeats_it(piped):
    _, text = piped("5\nq\n", LEAD_TIME)
    assert piped("5\nq\n", LEAD_TIME, "--seed", re.search(r"seed (\d+)", text)[1])[1] == text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["RandomCapacity"], "Did you mean"),
        ([QUEUE, "--seed", "-1"], "seed must"),
        ([QUEUE, "--set", "normalize=true"], "natural units"),
        ([QUEUE, "--set", "dmts.step_scale=2"], "keywords only"),
        ([QUEUE, "--set", "holding_cost=0"], "holding_cost"),
    ],
)
def test_bad_settings_stop_the_game_before_it_starts(arguments, message, piped):
    code, text = piped("5\n", *arguments)
    assert code == 2
    assert message in text
    assert "Round" not in text


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("rounds", "keys", "ending"),
    [
        (2, "q\n", "After 2 of 3 rounds"),
        (2, "\x04", "After 2 of 3 rounds"),
        (2, "\x03", "After 2 of 3 rounds"),
        (2, "\n", "After 3 of 3 rounds"),
        (0, "\x03", "nothing to score"),
    ],
    ids=["q", "Ctrl-D", "Ctrl-C", "to the end", "at once"],
)
@pytest.mark.slow
def test_at_a_terminal(rounds, keys, ending):
    import pexpect

    command = f"-m inventory_gym.benchmarks play {LOST_SALES} --seed 7 --horizon 3".split()
    with pexpect.spawn(sys.executable, command, encoding="utf-8", timeout=300) as terminal:
        terminal.expect(r"Round 1 of 3.*> ")
        for number in range(1, rounds + 1):
            terminal.sendline("ten")
            terminal.expect(rf"'ten' is not a number.*Round {number} of 3.*> ")
            terminal.sendline("10")
            terminal.expect(rf"filled to 50 of 50.*Round {number + 1} of 3.*> ")
        terminal.send(keys)
        text = terminal.read()
    assert terminal.exitstatus == 0
    assert ending in text
    if rounds:
        expected = played(LOST_SALES, ["10"] * (rounds + (keys == "\n")), horizon=3)
        for name, reward in rewards(expected).items():
            assert re.search(rf"{name}[ *]+{reward:,.1f}", text)
