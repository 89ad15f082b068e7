"""How fast a rare mutant grows, and its front moves."""

import math

import numpy as np
from scipy.optimize import brentq

from abm.parameters.life_cycles import LIFE_CYCLES

growth_rate = LIFE_CYCLES["culling"].growth  # ln R in the paper's model
_STEEPEST = 400.0


@np.vectorize
def front_speed(growth: float, migration: float) -> float:
    """Return v* = min over θ of [ln R + ln(1 − m + m·cosh θ)]/θ, in demes a generation, on a line of infinite demes."""

    def spreading(theta: float) -> float:
        return 2 * migration * math.sinh(theta / 2) ** 2

    def speed(theta: float) -> float:
        return (growth + math.log1p(spreading(theta))) / theta

    def past_least(log_theta: float) -> float:
        theta = math.exp(log_theta)
        return migration * math.sinh(theta) / (1 + spreading(theta)) - speed(theta)

    if past_least(math.log(_STEEPEST)) <= 0:  # growth so fast that the front takes a step in every generation
        return speed(_STEEPEST)
    return speed(math.exp(brentq(past_least, -40, math.log(_STEEPEST), xtol=1e-6)))
