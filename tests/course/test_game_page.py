"""The page in a browser: it plays as the environments do, and gives the code that `play` gives."""

import io
import re
import sys
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest
from selenium.webdriver import ActionChains, Keys

from inventory_gym.course.game import codes
from inventory_gym.course.game.game import Game
from inventory_gym.course.game.game_data import GAME_DATA
from inventory_gym.course.game.page import game_page

pytestmark = pytest.mark.slow

LOST_SALES, WHOLE = "MultiProductLostSales-v0", "MultiProductLostSalesDiscrete-v0"
CAPACITY, QUEUE, LEAD_TIME = "RandomCapacity-v0", "MakeToStockQueue-v0", "LostSalesLeadTime-v0"
HISTORY = np.random.default_rng(0).poisson([4, 9], (30, 2))

INSTANCES = {
    "sizes": (LOST_SALES, {"sizes": [1, 2, 0.5, 3, 1], "initial_inventory": 4, "capacity": 90}),
    "whole units": (WHOLE, {"demand": "poisson(3)", "sizes": 2, "capacity": 71}),
    "a replay": (LOST_SALES, {"demand": HISTORY, "replay": True}),
    "a bootstrap": (WHOLE, {"demand": HISTORY}),
    "capacity": (CAPACITY, {"initial_inventory": 130}),
    "ties in capacity": (CAPACITY, {"demand": "poisson(3)", "capacity": 5, "max_level": 12}),
    "queue": (QUEUE, {"initial_inventory": 3, "max_level": 8}),
    "units done as rounds end": (QUEUE, {"production_time": 0.1, "horizon": 4, "arrival_rate": 3}),
    "rounds with no event": (QUEUE, {"arrival_rate": 0.002, "max_level": 3}),
    "lead time": (LEAD_TIME, {"lead_time": 3, "initial_inventory": 9, "max_order": 11}),
    "a fixed cost": (LEAD_TIME, {"lead_time": 1, "fixed_cost": 5, "max_order": 14}),
    "no lead time": (LEAD_TIME, {"lead_time": 0, "max_order": 9}),
}


@pytest.fixture
def opened(browser, tmp_path):
    def open_game(env_id, **settings):
        game, path = Game(env_id, 7, settings), tmp_path / "game.html"
        path.write_text(game_page(game), "utf-8")
        browser.get(path.as_uri())
        return game

    return open_game


def text_of(browser, element_id):
    return browser.find_element("id", element_id).text


def amount(text):
    return float(text.replace(",", "").replace("−", "-"))


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def start_typing(browser):
    browser.find_element("id", "control-0").send_keys("")


def random_decisions(game, rng):
    """Return decisions that often overfill a warehouse, sell stock off, and repeat."""
    highest = game.facts.highest_action()
    whole = not isinstance(game.facts.action_space, gym.spaces.Box)
    rows = rng.uniform(0, highest, (game.rounds, *highest.shape)) * rng.choice([0.3, 0.6, 1])
    rows = np.minimum(rows.round(0 if whole else rng.integers(8)), highest)
    return codes.rounded(rows[np.sort(rng.integers(game.rounds, size=game.rounds))])


@pytest.mark.parametrize(("env_id", "settings"), INSTANCES.values(), ids=INSTANCES)
def test_the_page_repeats_the_environments_rewards_and_the_codes(env_id, settings, opened, browser):
    game, rng = opened(env_id, **settings), np.random.default_rng(1)
    plays = [random_decisions(game, rng) for _ in range(25)]
    answers = browser.execute_script(
        "return arguments[0].map((rows) => "
        "[simulate(game, rows).slice(1).map((state) => state.reward), encode(game.tag, rows)])",
        [rows.reshape(game.rounds, -1).tolist() for rows in plays],
    )
    env = game.make()
    for rows, (rewards, code) in zip(plays, answers, strict=True):
        np.testing.assert_allclose(rewards, game.replay(rows, env).round_rewards, atol=1e-7)
        assert code == codes.encode(game.data.tag, rows)


@pytest.mark.parametrize("env_id", GAME_DATA)
def test_a_game_by_keyboard_ends_as_it_does_at_the_terminal(
    env_id, opened, browser, command, monkeypatch
):
    horizon = 2000 if env_id == QUEUE else 4
    game = opened(env_id, horizon=horizon)
    first = {LOST_SALES: "14.5 7 12 11 5", WHOLE: "14 7 12 11 5", CAPACITY: "30 12.25"}
    first = first.get(env_id, "6").split()
    second = [*first[:-1], f"{float(first[-1]) - 1:g}"]
    start_typing(browser)
    press(browser, Keys.TAB.join(first), Keys.ENTER, Keys.ARROW_DOWN, Keys.ENTER)
    during = browser.execute_script("return document.body.innerText")
    press(browser, Keys.ENTER * (game.rounds - 2))

    typed = f"{' '.join(first)}\n{' '.join(second)}\n" + "\n" * 18
    monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
    _, said = command("play", env_id, "--seed", 7, "--horizon", horizon)
    assert text_of(browser, "code") == said.split()[-1]
    theirs = re.findall(r"^  (\d)\. (\S+)[ *]+(-?[\d,.]+)", said, re.MULTILINE)
    ours = [line.split() for line in re.split(r"\n(?=\d \D)", text_of(browser, "ranking"))]
    ideal = game.data.ideal_reward()
    for shown, (*place, reward) in zip(sorted(ours), sorted(theirs), strict=True):
        assert shown[:2] == place
        expected = [ideal - amount(reward), amount(reward)][: 1 + game.data.shows_profit]
        assert list(map(amount, shown[2:])) == pytest.approx(expected, abs=0.6)

    # The page, the terminal and the debrief give the play one cost.
    cost = next(row[2] for row in ours if row[1] == "you")
    assert f"Your cost is {cost}:" in said
    assert game.data.shows_profit or text_of(browser, "total") == cost
    Path("codes").write_text(f"Ana {said.split()[-1]}")
    assert f" {cost}  Ana" in command("debrief", "game.html", "codes")[1]
    assert "against two computer players" in text_of(browser, "verdict")
    for secret in "oracle", *(law.name for law in game.system.laws):
        assert secret not in during
        assert secret in text_of(browser, "end")
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []


@pytest.mark.parametrize(
    ("env_id", "level", "hidden"),
    [(LOST_SALES, 0.001, "demand"), (LEAD_TIME, 0, "demand"), (CAPACITY, 0.001, "capacity")],
)
@pytest.mark.parametrize("censored", [True, False])
def test_nothing_on_the_page_depends_on_what_is_hidden(
    env_id, level, hidden, censored, opened, browser
):
    opened(env_id, censored=censored, **{"demand": 1} if hidden == "capacity" else {})
    one, other = browser.execute_async_script(
        """const [level, hidden, done] = arguments;
        const look = async () => {
          show();
          await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
          return document.querySelector("main").innerHTML;
        };
        decisions = Array(5).fill(controls.map((each) => (each.optional ? each.most : level)));
        look().then(async (one) => {
          game.draws[hidden] = game.draws[hidden].map((x) => (x.map ? x.map((y) => 3 * y) : 3 * x));
          done([one, await look()]);
        });""",
        level,
        hidden,
    )
    assert "<rect" in one
    assert (one == other) == censored


def test_a_reload_loses_nothing(opened, browser):
    opened(LEAD_TIME, horizon=3)
    start_typing(browser)
    press(browser, "9", Keys.ENTER, "4", Keys.ENTER, "7")
    browser.refresh()
    assert text_of(browser, "round") == "3 of 3"
    browser.find_element("id", "play").click()
    browser.find_element("id", "name").send_keys("<b>Ana</b>")
    browser.refresh()
    code = codes.encode(browser.execute_script("return game.tag"), [9, 4, 7])
    assert text_of(browser, "hand-in") == f"<b>Ana</b>: {code}"

    opened(LEAD_TIME, horizon=3, holding_cost=2)
    assert text_of(browser, "round") == "1 of 3"  # another game, at the same address
    opened(LEAD_TIME, horizon=3)
    browser.find_element("css selector", "#again summary").click()
    browser.find_element("id", "restart").click()
    browser.refresh()
    assert text_of(browser, "round") == "1 of 3"


def test_a_restart_marks_the_code_unless_no_round_was_played(opened, browser):
    game = opened(LEAD_TIME, horizon=1)
    for attempt in 1, 2, 3:
        browser.execute_script("byId('restart').click(); byId('restart').click()")
        browser.refresh()
        start_typing(browser)
        press(browser, "9", Keys.ENTER)
        assert text_of(browser, "code") == codes.encode(game.data.tag, [9], attempt)
        assert (f"attempt {attempt}" in text_of(browser, "end")) == (attempt > 1)


def test_a_reload_loses_nothing_where_storage_is_refused(opened, browser):
    refusal = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('no') }})"
    script = browser.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": refusal})
    try:
        opened(LEAD_TIME)
        start_typing(browser)
        press(browser, "9", Keys.ENTER, Keys.ENTER)
        browser.refresh()
        assert text_of(browser, "round") == "3 of 20"
    finally:
        browser.execute_cdp_cmd("Page.removeScriptToEvaluateOnNewDocument", script)


def test_a_typo_is_explained_and_costs_no_round(opened, browser):
    opened(WHOLE)
    start_typing(browser)
    for keys, message in [
        ("", "Product 1: type a plain number"),
        ("-1", "Product 1: type a plain number"),
        ("2,5", "only whole numbers"),
        ("51", "the most is 50"),
        (Keys.TAB.join(["11"] * 5), "takes 55 of space"),
    ]:
        browser.execute_script("document.activeElement.select()")
        press(browser, keys, Keys.ENTER)
        assert message in text_of(browser, "objection")
    assert text_of(browser, "round") == "1 of 20"


@pytest.mark.parametrize("env_id", [WHOLE, CAPACITY, QUEUE, LEAD_TIME])
def test_it_fits_a_small_phone_and_needs_no_keyboard(env_id, opened, browser):
    screen = {"width": 320, "height": 640, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    game = opened(env_id)
    overflow = "return document.documentElement.scrollWidth - document.documentElement.clientWidth"
    browser.execute_script(
        "for (const control of controls) control.optional || control.element.querySelector"
        "('[aria-label^=Raise]').click(); byId('play').click()"
    )
    assert text_of(browser, "round") == "2 of 20"
    assert browser.execute_script(overflow) == 0
    browser.execute_script("while (!seen.over) byId('play').click()")
    assert browser.execute_script(overflow) == 0
    for _ in range(game.rounds):
        game.play_round(game.read("1"))
    assert text_of(browser, "code") == game.code()


HIDDEN_PARTS = """
const parts = document.querySelectorAll("#last, #picture > *, .shelf, .stepper input, #play");
return [...parts].filter((part) => {
  const box = part.getBoundingClientRect();
  const owner = part.closest(".slide") ?? part;  // a slider lies over its shelf
  const isOnTop = (y) => owner.contains(document.elementFromPoint(box.left + box.width / 2, y));
  return !(isOnTop(box.top + 1) && isOnTop(box.bottom - 1));
}).map((part) => part.outerHTML.slice(0, 60));
"""


@pytest.mark.parametrize("env_id", [WHOLE, CAPACITY, QUEUE, LEAD_TIME])
def test_a_phone_shows_the_result_the_decision_and_the_button_together(env_id, opened, browser):
    screen = {"width": 390, "height": 844, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    game = opened(env_id)
    assert browser.execute_script(HIDDEN_PARTS) == []
    browser.find_element("id", "to-rules").click()  # a player who reads them, and scrolls back
    assert ("Sell off down to" in text_of(browser, "rules")) == (env_id == CAPACITY)
    browser.execute_script("scrollTo(0, 150)")
    for field in browser.find_elements("css selector", ".stepper input[placeholder='?']"):
        field.send_keys("7")
    for played in range(1, game.rounds):
        browser.execute_script("byId('play').click()")
        assert text_of(browser, "round") == f"{played + 1} of 20"
        assert browser.execute_script(HIDDEN_PARTS) == []


def test_names_stay_text_on_both_pages(command, browser):
    name = "</script><img src=x onerror=alert(1)>"
    rows = "".join(f"2024-01-{day:02},{day % 7},{day % 4}\n" for day in range(1, 29))
    Path("sales.csv").write_text(f"date,{name},milk\n{rows}")
    assert command("game", WHOLE, "--demand", "sales.csv", "--horizon", 1, "--seed", 7)[0] == 0
    browser.get(Path("game.html").resolve().as_uri())
    assert name in text_of(browser, "controls")
    start_typing(browser)
    press(browser, "3", Keys.TAB, "2", Keys.ENTER)
    Path("codes.txt").write_text(f"{name}: {text_of(browser, 'code')}")

    assert command("debrief", "game.html", "codes.txt", "--demand", "sales.csv")[0] == 0
    browser.get(Path("debrief/debrief.html").resolve().as_uri())
    for part in "ranking", "charts", "levels":
        assert name in text_of(browser, part)
    assert not browser.find_elements("tag name", "img")
