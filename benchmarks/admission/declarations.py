"""What a user's class says about itself, as plain data that can leave the process that read it."""

import inspect
import sys
from dataclasses import dataclass
from typing import Any

from inventory_gym.core import checks
from inventory_gym.families import Family

FLAGS = "appended", "batched", "censored", "normalize", "pretrained", "privileged", "text"

_WRAPPER_FOR_A_NETWORK = """\
{name} is a bare nn.Module, which does not say what its inputs and outputs mean. Pass a class that \
does, such as:

class Mine:
    batched = True     # act gets a row for each replication
    pretrained = True
    normalize = True   # if it was trained with normalize=True

    def __init__(self, facts, seeds):
        pass

    @torch.no_grad()
    def act(self, observations):
        return network(torch.as_tensor(observations, dtype=torch.float32)).numpy()"""


@dataclass(frozen=True)
class Declarations:
    flags: dict[str, bool]
    training_seed: int | None
    signature: inspect.Signature
    families: tuple[str, ...] | None
    """The only families of the score that it plays."""

    def takes(self, keyword: str) -> bool:
        return keyword in self.signature.parameters

    def plays(self, family: Family, agent: Any) -> bool:
        """A subclass of a built-in agent plays what that fits, unless it lists its families."""
        if self.families is not None:
            return family.name in self.families or family.env_id in self.families
        is_subclass = isinstance(agent, type) and callable(getattr(agent, "fits", None))
        return not is_subclass or bool(agent.fits(family.typical.facts))

    def check_call(self, name: str, settings: dict[str, Any]) -> str | None:
        """Check that it can be built, and return the name by which it takes its seed, if any."""
        seed = "seeds" if self.flags.get("batched") else "seed"
        parameters = list(self.signature.parameters.values())
        by_name = any(p.name == seed and p.kind is not p.POSITIONAL_ONLY for p in parameters[1:])
        if not any(p.kind is p.VAR_KEYWORD for p in parameters):
            others = [p.name for p in parameters[1 if by_name else 2 :] if p.name != seed]
            checks.known_keywords(name, settings, others)
        try:
            if by_name:
                self.signature.bind("facts", **{seed: 0}, **settings)
            else:
                self.signature.bind("facts", 0, **settings)
                second = parameters[min(1, len(parameters) - 1)]
                if second.default is not second.empty and "seed" not in second.name:
                    raise TypeError(f"its {second.name!r} would be given the {seed}")
        except TypeError as error:
            call = f"{name.rpartition(':')[2]}(facts, {seed}, **settings)"
            raise TypeError(f"{name} must be built as {call}: {error}.") from None
        return seed if by_name else None


def of_class(declared: Any) -> Declarations:
    if is_network(declared) and not (isinstance(declared, type) and hasattr(declared, "act")):
        name = getattr(declared, "__name__", type(declared).__name__)
        raise TypeError(_WRAPPER_FOR_A_NETWORK.format(name=name))
    if not callable(declared) or (hasattr(declared, "act") and not isinstance(declared, type)):
        raise TypeError(
            f"Cannot use {declared!r} as an agent. Pass a built-in name, an object with predict, "
            "or a class itself rather than an instance, since each replication needs its own."
        )
    if isinstance(declared, type) and not hasattr(declared, "act"):
        raise TypeError(
            f"{declared.__name__} needs a method act(self, observation) that returns an action."
        )
    # Defaults and annotations may be objects of the user's, which must not travel.
    parameters = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else None)
        for p in inspect.signature(declared).parameters.values()
    ]
    signature = inspect.Signature(parameters)
    return Declarations(flags_of(declared), _seed_of(declared), signature, _families_of(declared))


def of_object(model: Any) -> Declarations:
    signature = inspect.signature(lambda facts, seed, /: None)
    return Declarations(flags_of(model), _seed_of(model), signature, _families_of(model))


def flags_of(owner: Any) -> dict[str, bool]:
    """Only True or False declares anything: a method called ``normalize`` does not."""
    return {name: value for name in FLAGS if isinstance(value := getattr(owner, name, None), bool)}


def is_network(thing: Any) -> bool:
    torch = sys.modules.get("torch")
    kind = thing if isinstance(thing, type) else type(thing)
    return torch is not None and issubclass(kind, torch.nn.Module)


def _families_of(owner: Any) -> tuple[str, ...] | None:
    listed = getattr(owner, "families", None)
    listed = [listed] if isinstance(listed, str) else listed
    return tuple(map(str, listed)) if isinstance(listed, list | tuple | set) else None


def _seed_of(owner: Any) -> int | None:
    seed = getattr(owner, "training_seed", None)
    return int(seed) if isinstance(seed, int) else None
