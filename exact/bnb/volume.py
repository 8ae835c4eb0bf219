"""The volume algorithm: steps from a good point along an average of recent subgradients.

No constant here bears on soundness, since any multipliers give a bound. They were fitted on random
subsets of cities and counties.
"""

from typing import NamedTuple

import numpy as np

from pmedian_opt.core.compiled import helper, inner
from pmedian_opt.core.compiled.lanes import (
    aligned_zeros,
)
from pmedian_opt.exact.bnb.relaxation import Relaxed
from pmedian_opt.model.arrays import Bools, Floats

# A client's stride is its radius plus this share of a typical one,
_LEAST_STRIDE = 0.04
# and is divided by one plus so many times its subgradient's mean square, and its relative weight.
_RESTLESS, _HEAVY = 4.0, 0.05
# λ moves at this rate, over a scale of regret plus so many shortfalls.
_MIX_RATE, _MIX_WAIT = 14.5, 56.0
# A row with no λ moves as if it had this much.
_LEAST_MIX = 0.13
# A step aims at this share of the shortfall, plus a share of the scale of regret.
_AIM, _BEYOND = 0.87, 0.004


class Dual(NamedTuple):
    radius: Floats
    mix: Floats  # λ, which sums to 1


class Scale(NamedTuple):
    """The sizes that steps are measured in."""

    reach: float  # a typical distance from a client to its site
    regret: float  # the least that a known plan has in its worst row; 0 if that is the level


class Volume(NamedTuple):
    centre: Dual  # where steps start
    weight: Floats  # w at the centre
    slack: Floats  # the averaged subgradient in r, per unit of weight,
    noise: Floats  # its mean square,
    excess: Floats  # and the averaged subgradient in λ
    stride: Floats


@helper
def start_volume(centre: Dual) -> Volume:
    columns = len(centre.radius)
    weight, slack, stride = aligned_zeros(columns), aligned_zeros(columns), aligned_zeros(columns)
    noise = aligned_zeros(columns)
    for i in range(columns):
        noise[i] = 0.3
    return Volume(centre, weight, slack, noise, np.zeros(len(centre.mix)), stride)


@inner
def follow(volume: Volume, relaxed: Relaxed, excess: Floats, share: float) -> bool:
    """Average a subgradient in, and tell whether it points along the trend."""
    agreement = 0.0
    for i in range(len(volume.slack)):
        volume.slack[i] += share * (relaxed.slack[i] - volume.slack[i])
        agreement += relaxed.weight[i] * volume.slack[i] * relaxed.slack[i]
    for i in range(len(volume.slack)):
        volume.noise[i] += 0.1 * (relaxed.slack[i] * relaxed.slack[i] - volume.noise[i])
    for c in range(len(excess)):
        volume.excess[c] += share * (excess[c] - volume.excess[c])
    return agreement >= 0


@inner
def recentre(volume: Volume, trial: Dual, weight: Floats) -> None:
    for i in range(len(weight)):
        volume.centre.radius[i] = trial.radius[i]
    for i in range(len(weight)):
        volume.weight[i] = weight[i]
    for c in range(len(trial.mix)):
        volume.centre.mix[c] = trial.mix[c]


@inner
def step(
    volume: Volume,
    counts: Bools,
    cap: Floats,
    top: Floats,
    scale: Scale,
    level: float,
    shortfall: float,
    pace: float,
    trial: Dual,
) -> None:
    """A Polyak step that aims a little past closing the shortfall."""
    radius, mix, weight = volume.centre.radius, volume.centre.mix, volume.weight
    mean, cost, norm = 1e-300, 1e-300, 1e-300
    for i in range(len(radius)):
        mean += weight[i]
        cost += weight[i] * radius[i]
    heavy, floor = _HEAVY * len(radius) / mean, _LEAST_STRIDE * scale.reach
    for i in range(len(radius)):
        # Near, heavy and restless clients move least.
        damping = (1 + _RESTLESS * volume.noise[i]) * (1 + heavy * weight[i])
        slack = min(volume.slack[i], 0.0) if radius[i] >= top[i] else volume.slack[i]
        volume.stride[i] = (floor + radius[i]) / damping * slack
        norm += weight[i] * volume.stride[i] * volume.slack[i]

    # The rows pull against each other on the scale of a plan's regret, however low the box is.
    # While the radii are far off, their noise swamps that, so λ waits for them.
    regret = max(level, 1.44 * scale.regret)
    rate, balance = _MIX_RATE / (regret + _MIX_WAIT * shortfall), 0.0
    for c in range(len(mix)):
        balance += mix[c] * volume.excess[c]
    for c in range(len(mix)):
        tilt = volume.excess[c] - balance
        if counts[c] and (mix[c] > 0 or tilt > 0):
            norm += rate * (mix[c] + _LEAST_MIX) * tilt * tilt

    # A claim on a cost has that cost as its level, and a regret is far smaller.
    beyond = _BEYOND * min(regret, cost / 50)
    length = min(pace * (_AIM * shortfall + beyond) / norm, 1.0)
    for i in range(len(radius)):
        moved = radius[i] + length * volume.stride[i]
        trial.radius[i] = min(moved, cap[i]) if moved > 0 else 0.0
    held = 0.0
    for c in range(len(mix)):
        moved = mix[c] + length * rate * (mix[c] + _LEAST_MIX) * (volume.excess[c] - balance)
        trial.mix[c] = moved if counts[c] and moved > 0 else 0.0
        held += trial.mix[c]
    for c in range(len(mix)):
        trial.mix[c] = trial.mix[c] / held if 0 < held < np.inf else mix[c]
