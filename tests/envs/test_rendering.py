"""Frames: what they show, what they keep hidden, and that they leave the environment alone."""

import copy
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from hypothesis import given
from hypothesis import strategies as st

from inventory_gym.core.laws import Recorded
from inventory_gym.envs.rendering import window
from inventory_gym.envs.rendering.scene import number, room_for
from inventory_gym.registry import ENVIRONMENTS

LOST_SALES, DISCRETE = "MultiProductLostSales-v0", "MultiProductLostSalesDiscrete-v0"
CAPACITY, QUEUE, LEAD_TIME = "RandomCapacity-v0", "MakeToStockQueue-v0", "LostSalesLeadTime-v0"
every_id = pytest.mark.parametrize("env_id", ENVIRONMENTS)
both_modes = pytest.mark.parametrize("mode", ["ansi", "rgb_array"])


def replay(*series):
    return Recorded(series, "scripted", replay=True)


def after(env_id, actions, mode="ansi", **keywords):
    env = gym.make(env_id, render_mode=mode, **keywords)
    env.reset(seed=0)
    for action in actions:
        env.step(action)
    return env


def random_actions(env_id, steps, **keywords):
    space = gym.make(env_id, **keywords).action_space
    space.seed(0)
    return [space.sample() for _ in range(steps)]


# For each system: a keyword, two values that the firm cannot tell apart, and the actions.
TWIN_WORLDS = {
    LOST_SALES: ("demand", 20, 31, [[5] * 5] * 3),
    DISCRETE: ("demand", 20, 31, [[5] * 5] * 3),
    CAPACITY: ("capacity", 40, 70, [[20, 100]] * 3),
    QUEUE: ("production_time", replay(2, 900, *[1] * 99), replay(2, 700, *[1] * 99), [5] * 4),
    LEAD_TIME: ("demand", 8, 11, [3] * 5),
    "RandomCapacityLostSales-v0": ("capacity", 20, 25, [3, 9, 4]),
    "SeasonalLostSales-v0": ("demand", 20, 25, [3, 9, 4]),
    "Perishable-v0": ("demand", 20, 25, [3, 9, 4]),
    "Pricing-v0": ("demand", [20] * 4, [25] * 4, [[3, 0], [9, 2], [4, 3]]),
    "Assortment-v0": ("demand", [20, 30], [25, 31], [[3, 1], [9, 2], [4, 3]]),
}


@pytest.mark.parametrize("env_id", [key for key in ENVIRONMENTS if key != "DualSourcing-v0"])
@both_modes
def test_frames_tell_two_worlds_apart_only_when_asked_to(env_id, mode):
    assert env_id in TWIN_WORLDS, "Add a line for it above."
    keyword, *values, actions = TWIN_WORLDS[env_id]

    def frames(**view):
        return [after(env_id, actions, mode, **{keyword: v}, **view).render() for v in values]

    assert np.array_equal(*frames())
    assert not np.array_equal(*frames(reveal=True))
    assert not np.array_equal(*frames(censored=False))


@pytest.mark.parametrize("env_id", [LOST_SALES, DISCRETE, CAPACITY, QUEUE])
def test_only_reveal_shows_the_oracle(env_id):
    assert "oracle" in after(env_id, [], reveal=True).render()
    assert "oracle" not in after(env_id, [], censored=False).render()


@pytest.mark.parametrize(
    ("env_id", "keywords", "actions", "seen", "revealed"),
    [
        (
            LOST_SALES,
            {"demand": [3, 9], "purchase_cost": 1, "lost_sale_cost": 3, "holding_cost": 0.5},
            [[10, 4], [5, 6]],
            # 2·7 − 0.5·7 = 10.5, and then 2·9 − 0.5·4 = 16.
            ["4 left, 3 sold", "0 left, 6 sold\n", "filled to 13 of 50", "reward 16, in all 26.5"],
            "6 sold, 3 lost",
        ),
        (DISCRETE, {"demand": 7}, [[5] * 5], ["5 sold, some lost"], "5 sold, 2 lost"),
        (
            CAPACITY,
            {"demand": 10, "capacity": replay(4, 50)},
            [[20, 100], [8, 100]],
            ["made 14\n", "2 owed", "period 2 of 1,000"],
            "made 14, could make 50",
        ),
        (
            QUEUE,
            {"arrival_rate": 1e-6, "production_time": replay(6, 9, 40), "horizon": 25},
            [5, 5, 5],
            ["busy for 10\n", "■■···|", "2 in stock", "6     9     ·"],
            "busy for 10, 30 to go",
        ),
        (
            LEAD_TIME,
            {"demand": 5},
            [3, 7, 1],
            ["Due in 2      ■···", "Due in 1      ■■■■■■■·", "0 left, 3 sold, some lost"],
            "░░░//·",
        ),
    ],
)
def test_text_agrees_with_a_worked_example(env_id, keywords, actions, seen, revealed):
    text = after(env_id, actions, **keywords).render()
    for phrase in seen:
        assert phrase in text
    assert revealed not in text
    assert revealed in after(env_id, actions, reveal=True, **keywords).render()


def test_the_length_of_a_drawn_bar_is_its_share_of_the_warehouse():
    def blue_pixels(level):
        one = {"demand": 0, "purchase_cost": 1, "lost_sale_cost": 2}
        frame = after(LOST_SALES, [[level]], "rgb_array", **one).render()
        return np.all(frame[80] == (0, 114, 178), axis=1).sum()

    assert blue_pixels(50) > 300
    assert blue_pixels(10) / blue_pixels(50) == pytest.approx(0.2, abs=0.01)


@every_id
def test_rendering_changes_no_step_and_ignores_normalisation(env_id):
    limit = {"max_order": 6} if env_id == "Assortment-v0" else {}  # it has none by default
    plain = gym.make(env_id, **limit)
    shown = gym.make(env_id, render_mode="ansi", reveal=True, **limit)
    np.testing.assert_equal(plain.reset(seed=1), shown.reset(seed=1))
    for action in random_actions(env_id, 50, **limit):
        np.testing.assert_equal(plain.step(action), shown.step(action))
        assert max(map(len, shown.render().splitlines())) <= 80

    scaled = random_actions(env_id, 5, normalize=True)
    facts = gym.make(env_id, normalize=True).unwrapped.facts
    natural = [facts.scaling.natural_action(np.asarray(one, np.float64)) for one in scaled]
    natural = np.reshape(natural, (5, *plain.action_space.shape))
    assert after(env_id, scaled, normalize=True).render() == after(env_id, natural).render()


@every_id
def test_without_a_mode_step_calls_the_kernel_directly(env_id):
    env = gym.make(env_id).unwrapped
    env.reset()
    assert env._dynamics is env._step
    with pytest.warns(UserWarning, match="render_mode"):
        assert env.render() is None


def test_drawing_libraries_load_with_the_first_image_only():
    script = (
        "import sys, gymnasium as gym\n"
        f"env = gym.make('inventory_gym:{LOST_SALES}', render_mode='rgb_array')\n"
        "env.reset(); env.step([1] * 5)\n"
        "assert not {'matplotlib', 'PIL', 'tkinter'} & sys.modules.keys()"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@every_id
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_keeps_the_history_and_goes_on_apart(env_id, clone):
    *actions, last = random_actions(env_id, 6)
    env = after(env_id, actions)
    twin, before = clone(env), env.render()
    twin.step(last)
    assert env.render() == before
    assert twin.render() == after(env_id, [*actions, last]).render() != before


@every_id
def test_a_reset_clears_the_history_and_a_bad_action_adds_none(env_id):
    env = after(env_id, random_actions(env_id, 5))
    before = env.render()
    with pytest.raises(ValueError, match="finite"):
        env.step(np.full(env.action_space.shape, np.nan))
    assert env.render() == before
    env.reset(seed=0)
    assert env.render() == after(env_id, []).render()


@both_modes
@pytest.mark.parametrize(
    ("env_id", "keywords"),
    [
        *((env_id, {}) for env_id in ENVIRONMENTS),
        (LOST_SALES, {"purchase_cost": [1] * 300, "lost_sale_cost": 2, "capacity": 1e9}),
        (LOST_SALES, {"demand": 0, "capacity": 1e-6}),
        (CAPACITY, {"holding_cost": 0, "initial_inventory": 1e7}),
        (QUEUE, {"max_level": 10**6, "initial_inventory": 500}),
        (LEAD_TIME, {"lead_time": 0}),
        (LEAD_TIME, {"lead_time": 40, "max_order": 10**6}),
    ],
)
def test_odd_instances_and_actions_still_give_frames_of_one_size(env_id, keywords, mode):
    env = after(env_id, [], mode, reveal=True, **keywords)
    frames = [env.render()]
    for level in 1e308, -1e308, 0.3:
        env.step(np.full(env.action_space.shape, level))
        frames.append(env.render())
    for frame in frames:
        if mode == "ansi":
            assert len(frame.splitlines()) <= 24
            assert "nan" not in frame
        else:
            assert (frame.shape, frame.dtype) == ((480, 768, 3), np.uint8)


@every_id
@pytest.mark.slow
def test_record_video_writes_a_film_of_the_frames(env_id, tmp_path):
    ffmpeg = pytest.importorskip("imageio_ffmpeg")
    env = gym.wrappers.RecordVideo(gym.make(env_id, render_mode="rgb_array"), tmp_path / "films")
    env.reset(seed=0)
    for action in random_actions(env_id, 3):
        env.step(action)
    last = env.render()
    env.close()
    (film,) = (tmp_path / "films").glob("*.mp4")
    decode = [ffmpeg.get_ffmpeg_exe(), "-i", film, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    pixels = subprocess.run(decode, capture_output=True, check=True).stdout
    frames = np.frombuffer(pixels, np.uint8).reshape(-1, *last.shape)
    assert len(frames) == 4
    assert np.argmin(np.abs(frames - last.astype(int)).mean(axis=(1, 2, 3))) == 3


def test_a_window_is_refused_at_once_where_there_is_no_display(monkeypatch):
    monkeypatch.setattr(window.sys, "platform", "linux")
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(RuntimeError, match=r"no display.*render_mode='ansi'"):
        gym.make(QUEUE, render_mode="human")
    assert gym.make(QUEUE).metadata["render_modes"] == ["ansi", "rgb_array"]


def test_a_window_gets_a_frame_for_the_reset_and_each_step_until_it_is_dismissed(monkeypatch):
    shown = []
    monkeypatch.setattr(window, "obstacle", lambda: None)
    monkeypatch.setattr(window.Window, "show", lambda self, picture: shown.append(picture))
    env = after(QUEUE, [3, 3], "human")
    assert len(shown) == 3
    np.testing.assert_array_equal(shown[-1], after(QUEUE, [3, 3], "rgb_array").render())
    env.unwrapped._display._window._dismiss()
    env.step(3)
    assert len(shown) == 3


def test_misuse_is_named():
    with pytest.warns(UserWarning, match="rgb"), pytest.raises(ValueError, match="'rgb_array'"):
        gym.make(QUEUE, render_mode="rgb_aray")
    with pytest.raises(ValueError, match="censored=False"):
        gym.make(QUEUE, reveal=True)
    with pytest.raises(ValueError, match="reveal must be True or False"):
        gym.make(QUEUE, render_mode="ansi", reveal="no")
    with pytest.raises(ResetNeeded):
        gym.make(QUEUE, render_mode="ansi").render()


@given(st.floats(1e-9, 1e15))
def test_tracks_hold_their_amounts_and_numbers_stay_close(amount):
    assert amount <= room_for([amount, None, np.nan]) <= 1.5 * amount * (1 + 1e-9)
    assert float(number(amount).replace(",", "")) == pytest.approx(amount, rel=0.05, abs=0.051)
