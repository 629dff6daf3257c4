"""A trained network with the range that it was trained on, and the file that holds them.

The file has the network's matrices, ``input_range``, and the JSON text ``about`` with the format
version and the other attributes of ``Weights``. It holds no pickle.
"""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from inventory_gym.arrays import Array
from inventory_gym.core import disk

from .adapter import NEGLIGIBLE
from .lead_time import LeadTimeNetwork
from .network import RecurrentNetwork

FORMAT_VERSIONS: dict[int, Any] = {1: RecurrentNetwork, 2: LeadTimeNetwork}
"""Each covers the meaning of the network's inputs too, so a change to them needs a new one."""
SHIPPED = Path(__file__).parent / "weights"
FAR = 4
"""A ratio is far outside its range if it is this many times beyond either end."""


@dataclass(frozen=True, eq=False)
class Weights:
    """What ``train_generalist`` returns, and the generalist's ``weights`` keyword takes.

    Attributes:
        name: The system's.
        input_range: The least and the most of each input in training. Inputs are held within it.
        ranges: The same for the facts and measurements that can lead to a warning.
        training: The family, its digest, the seed, and the updates, environment steps and
            processor seconds that it took.
    """

    name: str
    network: RecurrentNetwork | LeadTimeNetwork
    input_range: Array
    ranges: Mapping[str, tuple[float, float]]
    training: Mapping[str, Any]

    def __repr__(self) -> str:
        return f"generalist weights {self.digest} for {self.name}"

    @property
    def digest(self) -> str:
        arrays = *self.network, self.input_range
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()[:16]

    def out_of_range(self, values: Mapping[str, Array]) -> list[str]:
        """Describe those that are far outside their range. A count has to be within it."""
        found = []
        for name, each in values.items():
            low, high = least, most = self.ranges[name]
            if each.dtype.kind != "i" and low >= 0:
                least, most = (low + NEGLIGIBLE) / FAR - NEGLIGIBLE, (high + NEGLIGIBLE) * FAR
                most -= NEGLIGIBLE
            if len(far := each[(each < least) | (each > most)]):
                span = f"{low:.2g}" if low == high else f"{low:.2g} to {high:.2g}"
                found.append(f"{name} is {far[0]:.3g}, and was {span} in training")
        return found

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write ``NAME.npz`` in a folder, which can hold the weights of several systems."""
        version = next(v for v, kind in FORMAT_VERSIONS.items() if isinstance(self.network, kind))
        about = {"format_version": version, "name": self.name}
        about |= {"ranges": self.ranges, "training": self.training}
        path = Path(folder).expanduser() / f"{self.name}.npz"
        path.parent.mkdir(parents=True, exist_ok=True)
        arrays = self.network._asdict() | {"input_range": self.input_range}
        disk.write_arrays(path, arrays | {"about": json.dumps(about)})
        return path

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Weights":
        if not Path(path).is_file():
            raise ValueError(f"There is no file of weights at {str(path)!r}. Check the path.")
        try:
            arrays = disk.read_arrays(Path(path))
            about = json.loads(arrays["about"].item())
            if kind := FORMAT_VERSIONS.get(version := about["format_version"]):
                network = kind(*(arrays[name] for name in kind._fields))
                parts = arrays["input_range"], about["ranges"], about["training"]
                return cls(about["name"], network, *parts)
        except disk.DAMAGE:
            raise ValueError(
                f"{path} is damaged, or does not hold a generalist's weights. Train them again."
            ) from None
        raise ValueError(
            f"{path} has format version {version}, and this release reads up to "
            f"{max(FORMAT_VERSIONS)}. Upgrade inventory-gym."
        )
