"""Runs that are interrupted, starved of disk or spread over workers, all with real processes."""

import os
import resource
import signal
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from distributed import LocalCluster

from inventory_gym.benchmarks import compare, load

# It logs each replication that it starts. While the file `hold` exists, the fifth one in a process
# leaves its process id in `waiting` and stops there, so that a test can act in mid-run.
pytestmark = pytest.mark.slow

AGENT = """
import functools, os, pathlib, time
import numpy as np

HERE = pathlib.Path(__file__).parent

@functools.cache
def started():
    return []

class Slow:
    def __init__(self, facts, seed):
        self.rng = np.random.default_rng(seed)
        started().append(seed)
        with open(HERE / "log", "a") as log:
            print(seed, file=log)
        if len(started()) == 5 and (HERE / "hold").exists():
            (HERE / f"waiting-{os.getpid()}").touch()
            deadline = time.monotonic() + 60
            while (HERE / "hold").exists() and time.monotonic() < deadline:
                time.sleep(0.02)

    def act(self, observation):
        return [self.rng.uniform(20, 40), 100]
"""
RUN = [
    *("compare", "RandomCapacity-v0", "--agents", "drc,slow.py:Slow", "--horizon", "30"),
    *("--replications", "12", "--batch-size", "2", "--out", "out", "--quiet"),
]


@pytest.fixture
def expected(command):
    Path("slow.py").write_text(AGENT)
    agents, keywords = ["drc", "slow.py:Slow"], {"horizon": 30}
    result = compare(
        "RandomCapacity-v0", agents, replications=12, env_kwargs=keywords, progress=False
    )
    Path("log").unlink()
    return result


def assert_stored(expected):
    stored = load("out")
    np.testing.assert_equal(stored.regret, expected.regret)
    np.testing.assert_equal(stored.runs["drc"].targets, expected.runs["drc"].targets)
    assert str(stored) == str(expected)


def started():
    return len(Path("log").read_text().split())


@contextmanager
def held(arguments):
    """Start a run, and give it and the process that waits once an agent stands at the hold."""
    Path("hold").touch()
    with subprocess.Popen(
        arguments,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A shell that runs tests in the background would have Ctrl-C ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as run:
        try:
            deadline = time.monotonic() + 300  # a fresh machine compiles first
            while not (waiting := list(Path().glob("waiting-*"))):
                assert run.poll() is None, run.stderr.read()
                assert time.monotonic() < deadline
                time.sleep(0.02)
            yield run, int(waiting[0].name.partition("-")[2])
        finally:
            run.kill()
            if not run.stderr.closed:
                run.communicate()  # until its workers, which share the pipe, have gone too
            Path("hold").unlink(missing_ok=True)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes_after_a_signal(command, cli, expected, how):
    with held(command + RUN) as (run, _):
        assert "Another run is using out" in cli(*RUN)[2]
        run.send_signal(how)
        errors = run.communicate()[1]
    assert run.returncode == (130 if how == signal.SIGINT else -9)
    assert "Traceback" not in errors

    assert "seed was 0 and is now 1" in cli(*RUN, "--seed", 1)[2]
    assert "backlog_cost was 10.0 and is now 9.0" in cli(*RUN, "--set", "backlog_cost=9")[2]
    Path("slow.py").write_text(AGENT + "# changed")
    assert "Slow > code has changed" in cli(*RUN)[2]
    Path("slow.py").write_text(AGENT)

    subprocess.run([*command, *RUN, "--batch-size", "5"], check=True)
    assert_stored(expected)
    assert started() == 5 + 8  # two chunks were finished, and one was lost


def test_damaged_chunks_are_redone(command, cli, expected):
    with held(command + RUN):
        pass
    cut, flipped = (next(Path("out/chunks").glob(name)) for name in ("drc-*-0-2.*", "slow-*-2-4.*"))
    cut.write_bytes(cut.read_bytes()[:500])
    content = bytearray(flipped.read_bytes())
    content[300] ^= 1
    flipped.write_bytes(content)
    code, _, errors = cli(*RUN)
    assert (code, errors.count("is damaged")) == (0, 2)
    assert_stored(expected)


def test_adding_overwrite_starts_again_and_repeating_it_resumes(command, cli, expected):
    for _ in range(2):
        with held([*command, *RUN, *(["--overwrite"] if Path("out").exists() else [])]):
            next(Path().glob("waiting-*")).unlink()
    assert started() == 5 + 5
    assert "Resuming" in cli(*RUN, "--overwrite")[2]
    assert_stored(expected)


def test_a_fingerprint_is_the_same_in_each_process_until_the_agent_changes(command):
    script = """
import torch
from inventory_gym.benchmarks.isolation.fingerprint import fingerprint
LEVEL = {}
class Mine:
    def act(self, observation):
        return LEVEL
def network(seed):
    torch.manual_seed(seed)
    return torch.nn.Linear(3, 2), {{"a", "b", "c"}}
print(*map(fingerprint, (Mine, network(0), network(1), lambda: 1, lambda: 2)))
"""

    def prints(level):
        Path("script.py").write_text(script.format(level))
        return subprocess.check_output([command[0], "script.py"], text=True).split()

    first, edited = prints(5), prints(10)
    assert len(set(first)) == 5
    assert first == prints(5)
    assert first[0] != edited[0]


def test_a_run_that_cannot_write_resumes_once_it_can(command, expected):
    def small_files():  # a write past this size fails, as on a full disk: chunks fit, curves do not
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    first = subprocess.run(command + RUN, preexec_fn=small_files, capture_output=True, text=True)
    assert first.returncode == 2
    assert first.stderr.startswith("error: Cannot write out/")
    subprocess.run(command + RUN, check=True)
    assert_stored(expected)
    assert started() == 12


def test_local_processes_give_the_same_result(command, expected):
    subprocess.run([*command, *RUN, "--jobs", "2"], check=True)
    assert_stored(expected)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_cluster_gives_the_same_result_though_a_worker_is_killed(command, expected):
    class Local:  # a class that no worker could import
        def __init__(self, facts, seed):
            self.level = 20 + seed % 20

        def act(self, observation):
            return [self.level, 100]

    with LocalCluster(
        host="127.0.0.1", processes=True, dashboard_address=None, n_workers=2, threads_per_worker=1
    ) as cluster:
        address = cluster.scheduler_address
        with held([*command, *RUN, "--batch-size", "1", "--scheduler", address]) as (run, worker):
            os.kill(worker, signal.SIGKILL)
            Path("hold").unlink()
            assert run.wait(200) == 0
        here, there = (
            compare("RandomCapacity-v0", [Local], replications=3, scheduler=where, progress=False)
            for where in (None, address)
        )
    assert_stored(expected)
    assert started() > 12
    np.testing.assert_equal(here.regret, there.regret)
