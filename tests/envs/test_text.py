"""Play by text, and the chat example against a stub on loopback."""

import json
import runpy
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from inventory_gym import AsText
from inventory_gym.benchmarks import compare, score
from inventory_gym.benchmarks.engine.execution import AgentFailed
from inventory_gym.registry import ENVIRONMENTS

LEAD_TIME, KEY = "LostSalesLeadTime-v0", "stub-key-4711"
Chat = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "chat_agent.py"))["Chat"]


class Five:
    def __init__(self, facts, seed):
        pass

    def act(self, observation):
        return 5


class Mumbles(Five):
    text = True

    def act(self, prompt):
        return "I order\n\n**5**" if "period 0 " in prompt else "As before, I think."


@pytest.mark.parametrize("env_id", ENVIRONMENTS)
def test_a_prompt_is_the_rules_and_the_frame(env_id):
    text, plain = AsText(gym.make(env_id)), gym.make(env_id, render_mode="ansi")
    text.reset(seed=1), plain.reset(seed=1)
    presenter = plain.unwrapped.presenter_class(plain.unwrapped.facts)
    reply = "3 1" if env_id in ("DualSourcing-v0", "Pricing-v0") else "3"
    for _ in range(6):
        prompt, reward, _, _, info = text.step(reply)
        assert reward == plain.step(presenter.read(reply))[1]
    assert prompt in text.observation_space
    assert presenter.rules()[0] in prompt
    assert plain.render().strip() in prompt
    assert info == {"unreadable_replies": 0}


def test_it_tells_no_worlds_apart_that_the_firm_cannot():
    def prompt(demand):
        env = AsText(gym.make(LEAD_TIME, demand=demand, render_mode="ansi", reveal=True))
        env.reset(seed=0)
        return [env.step("3")[0] for _ in range(5)]

    assert prompt(8) == prompt(11) != prompt(2)


@pytest.mark.parametrize(
    ("reply", "order"),
    [
        ("7", 7),
        ("Demand is near 5.\nOrder: 7.", 7),
        ("```\n7\n```", 7),
        *((rubbish, None) for rubbish in ("", "seven", "7 or 8", "7 8", "-1", "7.5", "31", None)),
        pytest.param("9" * 5000, None, id="endless"),
    ],
)
def test_an_unreadable_reply_repeats_the_last_action_and_is_counted(reply, order):
    env = AsText(gym.make(LEAD_TIME))
    env.reset(seed=0)
    env.step("4")
    prompt, *_, info = env.step(reply)
    assert env.unwrapped.simulation.observations()[0, 1:3].tolist() == [4, order or 4]
    assert info["unreadable_replies"] == (order is None) == ("could not be used" in prompt)


def test_a_class_plays_by_text_in_compare_and_score():
    result = compare(
        LEAD_TIME, [Five, Mumbles], replications=2, env_kwargs={"horizon": 9}, progress=False
    )
    np.testing.assert_array_equal(*result.decision_regret.values())
    assert "Mumbles gave 16 unreadable replies in 18 steps" in str(result)
    scores = score([Mumbles], families=LEAD_TIME, instance=0, progress=False)
    assert "199 unreadable replies" in str(scores)


@pytest.fixture
def endpoint(monkeypatch):
    """A server that gives the scripted answers in turn, and then always orders 5."""
    script, requests, released = [], [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            requests.append((self.path, self.headers["Authorization"], body))
            answer = script.pop(0) if script else "5"
            if answer is TimeoutError:
                released.wait(30)
                return
            self.send_response(answer if isinstance(answer, int) else 200, f"about {KEY}")
            self.send_header("Retry-After", "0")
            self.end_headers()
            chat = json.dumps({"choices": [{"message": {"content": str(answer)}}]}).encode()
            self.wfile.write(answer if isinstance(answer, bytes) else chat)

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("OPENAI_BASE_URL", f"http://127.0.0.1:{server.server_port}/v1")
        monkeypatch.setenv("OPENAI_API_KEY", KEY)
        monkeypatch.setenv("no_proxy", "*")
        yield script, requests
        released.set()
        server.shutdown()


def chat(out=None):
    return compare(
        LEAD_TIME,
        [Five, Chat],
        replications=1,
        env_kwargs={"horizon": 4},
        agent_kwargs={"Chat": {"model": "stub", "timeout": 1, "first_wait": 0}},
        out=out,
        progress=False,
    )


def test_the_example_outlasts_limits_time_outs_and_rubbish(endpoint, tmp_path):
    script, requests = endpoint
    script += [429, TimeoutError, b"<html>", b"{}", "5", 503, "no idea"]
    result = chat(tmp_path)
    np.testing.assert_array_equal(*result.regret.values())
    assert result.runs["Chat"].unreadable_replies.tolist() == [1]
    assert len(requests) == 9
    assert {request[:2] for request in requests} == {("/v1/chat/completions", f"Bearer {KEY}")}
    assert "period 3 of 4" in requests[-1][2]["messages"][0]["content"]
    assert not any(KEY.encode() in file.read_bytes() for file in tmp_path.rglob("*.*"))


@pytest.mark.parametrize(("answers", "count"), [([401], 1), ([429] * 9, 5)])
def test_an_endpoint_that_refuses_fails_the_agent_and_keeps_the_key(
    endpoint, tmp_path, answers, count
):
    endpoint[0].extend(answers)
    with pytest.warns(AgentFailed, match=f"HTTP {answers[0]}"):
        chat(tmp_path)
    assert len(endpoint[1]) == count
    assert not any(KEY.encode() in file.read_bytes() for file in tmp_path.rglob("*.*"))


def test_the_endpoint_must_be_named(monkeypatch):
    monkeypatch.delenv("OPENAI_BASE_URL", raising=False)
    with pytest.raises(ValueError, match="Set OPENAI_BASE_URL"):
        Chat(None, 0, model="stub")
