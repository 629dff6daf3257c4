"""Train a Stable-Baselines3 baseline or a generalist, and save it for `compare` and `score`."""

import argparse
import shlex

from inventory_gym.core import checks

from ...agents import rl
from ...agents.rl.recipes import ALGORITHMS, require_sb3
from . import _flags, _generalist


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _flags.add_environment(parser, set_help=", or a hyperparameter, as in ppo.gamma=0.9")
    parser.add_argument(
        "--algo", default="ppo", help=f"{', '.join(ALGORITHMS)} or generalist (default: ppo)"
    )
    parser.add_argument(
        "--steps",
        type=_flags.value_of,
        metavar="N",
        help="environment steps (default: the number tuned for this system)",
    )
    _generalist.add_arguments(parser)
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument("--out", required=True, metavar="DIR", help="a folder for the policy")
    parser.add_argument("--overwrite", action="store_true", help="replace the policy in DIR")
    parser.add_argument("--quiet", action="store_true", help="show no progress bar")


def run(options: argparse.Namespace) -> None:
    if checks.choice("--algo", options.algo, [*ALGORITHMS, "generalist"]) == "generalist":
        _generalist.train(options)
        return
    if options.updates is not None:
        raise ValueError(f"--updates is for the generalist. For {options.algo}, give --steps.")
    if options.every_lead_time:
        raise ValueError("--every-lead-time is for the generalist. Add --algo generalist.")
    require_sb3(options.algo)
    env_kwargs, by_algo = _flags.settings_from(options)
    for name in by_algo.keys() - {options.algo}:
        hint = checks.suggest(name, [options.algo])
        raise ValueError(f"--set names {name!r}, which is not the algorithm being trained. {hint}")
    policy = rl.train(
        options.env_id,
        options.algo,
        steps=options.steps,
        seed=options.seed,
        env_kwargs=env_kwargs,
        hyperparameters=by_algo.get(options.algo),
        out=options.out,
        overwrite=options.overwrite,
        progress=not options.quiet,
    )
    command = ["inventory-gym", "compare", options.env_id, "--agents", options.out]
    for assignment in options.set:
        if assignment.partition("=")[0].strip() in env_kwargs:
            command += ["--set", assignment]
    if "instances" in env_kwargs:
        family = env_kwargs.get("family", options.env_id)
        command = ["inventory-gym", "score", "--families", family, "--agents", options.out]
    print(f"{policy}.\nSaved in {options.out}. Measure it with:\n  {shlex.join(command)}")
