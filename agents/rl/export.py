"""Copy the acting part of a Stable-Baselines3 policy out of PyTorch."""

from typing import Any

import numpy as np
from gymnasium import spaces
from stable_baselines3.common.policies import ActorCriticPolicy
from stable_baselines3.common.preprocessing import is_image_space
from stable_baselines3.common.torch_layers import FlattenExtractor
from stable_baselines3.dqn.policies import DQNPolicy
from stable_baselines3.sac.policies import SACPolicy
from stable_baselines3.td3.policies import TD3Policy
from torch import nn

from .network import Layer, Network

_ACTIVATIONS = {nn.Tanh: "tanh", nn.ReLU: "relu"}


def network_of(policy: Any) -> Network | None:
    """Return the deterministic policy, or None unless it is one of SB3's plain ``MlpPolicy``s."""
    if policy.features_extractor_class is not FlattenExtractor or not _has_plain_spaces(policy):
        return None
    layers: list[Layer] = []
    for module in _modules(policy):
        if type(module) is nn.Linear and module.bias is not None:
            layers.append(Layer(_array(module.weight.T), _array(module.bias), "identity"))
        elif type(module) in _ACTIVATIONS and layers and layers[-1].activation == "identity":
            layers[-1] = layers[-1]._replace(activation=_ACTIVATIONS[type(module)])
        else:
            return None
    space = policy.action_space
    if layers and policy.squash_output and np.any((space.low != -1) | (space.high != 1)):
        half = ((space.high - space.low) / 2).astype(np.float32)
        layers.append(Layer(np.diag(half), (space.low + half).astype(np.float32), "identity"))
    return Network(tuple(layers), space) if layers else None


def _has_plain_spaces(policy: Any) -> bool:
    """SB3 makes one-hot vectors of discrete observations, scales images, and reshapes actions."""
    observations, actions = policy.observation_space, policy.action_space
    return (
        isinstance(observations, spaces.Box)
        and not is_image_space(observations)
        and isinstance(actions, spaces.Box | spaces.Discrete | spaces.MultiDiscrete)
        and len(actions.shape or ()) <= 1
    )


def _modules(policy: Any) -> list[Any]:
    """Return the modules from observation to action. A subclass may do anything, so has none."""
    kind: Any = type(policy)
    if kind is ActorCriticPolicy:
        squashing = [nn.Tanh()] if policy.squash_output else []
        return [*policy.mlp_extractor.policy_net, policy.action_net, *squashing]
    if kind is SACPolicy:
        return [*policy.actor.latent_pi, policy.actor.mu, nn.Tanh()]
    if kind is TD3Policy:
        return list(policy.actor.mu)
    return list(policy.q_net.q_net) if kind is DQNPolicy else []


def _array(tensor: Any) -> Any:
    return np.array(tensor.detach().cpu().numpy(), dtype=np.float32, order="C")
