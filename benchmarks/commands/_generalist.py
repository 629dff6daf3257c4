"""The part of the ``train`` command that trains a generalist."""

import argparse
import os
import shlex
from importlib import util
from pathlib import Path

from inventory_gym.core import checks
from inventory_gym.core.disk import refuse_to_overwrite
from inventory_gym.families import load_family

from ...agents.generalist.agent import adapter_for
from ...agents.generalist.lead_time_instances import FAMILY
from ...agents.generalist.training import UPDATES, train_generalist
from . import _flags


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--updates",
        type=_flags.value_of,
        metavar="N",
        help=f"gradient steps of the generalist (default: {UPDATES}), for which ID may also be a "
        "family's .toml file, and --set changes what the family fixes",
    )
    parser.add_argument(
        "--every-lead-time",
        action="store_true",
        help=f"train the generalist of {FAMILY} as it ships: for lead times 0 to 10 and any "
        "volume, with PyTorch and no oracle",
    )


def train(options: argparse.Namespace) -> None:
    if options.steps is not None:
        raise ValueError("The generalist's training is counted in --updates, not in --steps.")
    fixed, by_algo = _flags.settings_from(options)
    if by_algo:
        raise ValueError(
            "--set: the generalist has no hyperparameters but --updates. Set only keywords that "
            "the family fixes, as in lead_time=1."
        )
    if options.every_lead_time:
        _check_every_lead_time(options.env_id, has_keywords=bool(fixed))
    family, out = load_family(options.env_id).with_keywords(fixed), Path(options.out).expanduser()
    if not options.overwrite:
        refuse_to_overwrite(out, [f"{adapter_for([family.typical.facts]).name}.npz"])
    if not os.access(nearest := next(filter(Path.exists, [out, *out.parents])), os.W_OK):
        raise ValueError(f"--out: cannot write to {nearest}. Choose another folder.")
    if not nearest.is_dir():
        raise ValueError(f"--out takes a folder, and {nearest} is a file.")

    updates = UPDATES if options.updates is None else options.updates
    if options.every_lead_time:
        from ...agents.generalist.lead_time_training import train_for_every_lead_time

        updates, seed = (
            checks.count("updates", updates),
            checks.count("seed", options.seed, least=0),
        )
        weights = train_for_every_lead_time(updates, seed, progress=not options.quiet)
    else:
        weights = train_generalist(
            family, updates=updates, seed=options.seed, progress=not options.quiet
        )
    command = ["inventory-gym", "score", "--families", options.env_id]
    if fixed:  # a score plays the family as it is written
        command = ["inventory-gym", "compare", family.source["env"]]
        for key, value in family.fixed.items():
            command += ["--set", f"{key}={value}"]
    command += ["--agents", "generalist,plug-in", "--set", f"generalist.weights={options.out}"]
    print(
        f"Trained for {weights.training['seconds']:,.0f} processor seconds, and saved in "
        f"{weights.save(out)}. Measure it with:\n  {shlex.join(command)}"
    )


def _check_every_lead_time(env_id: str, *, has_keywords: bool) -> None:
    if env_id != FAMILY or has_keywords:
        raise ValueError(
            f"--every-lead-time draws its own instances of {FAMILY}. Give that id, and set no "
            "keyword."
        )
    if util.find_spec("torch") is None:
        raise ImportError(
            '--every-lead-time needs PyTorch. Install it in a clone with: pip install ".[rl]"'
        )
