"""The linear relaxation of the tender, and the lower bound that it proves.

HiGHS solves the relaxation for a few groups of similar tanks. Only its dual prices enter the bound,
which is then worked out for every real tank. By weak duality any such prices give a true bound, so
grouping, or a solver that stops early, can loosen it but never break it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...core.parameters import Array
from .problem import Market, Tanks, ending_c, minute_later_c
from .relaxed_day import relaxed_day

_GROUPS = 6  # Twice as many tighten the bound by less than 0.1%, and take the solver twice as long (chosen).


class Relaxation(NamedTuple):
    """The relaxation's answer.

    `shadow_gbp_per_kw` has two rows, the prices of the least and of the greatest load in each minute.
    Tank ``j`` heats for the share ``duty[group[j], t]`` of minute ``t``.
    """

    shadow_gbp_per_kw: Array
    duty: Array
    group: NDArray[np.intp]


def relax(
    tanks: Tanks, market: Market, groups: int = _GROUPS, time_limit_s: float = np.inf
) -> Relaxation | None:
    """Solve the linear relaxation for groups of the tendered tanks. None if the solver did not finish."""
    from scipy import sparse
    from scipy.optimize import linprog

    tanks = tanks.take(tanks.tendered)
    scaled = _on_unit_band(tanks)
    group = _grouped(scaled, groups)
    weight = np.bincount(group, tanks.rating_kw)
    mean = Tanks(*(np.bincount(group, tanks.rating_kw * values) / weight for values in scaled))
    ends = [np.bincount(group, tanks.rating_kw * _in_band(tanks, end)) / weight for end in ending_c(tanks)]
    share, minutes = weight / weight.sum(), len(market.energy_gbp_per_kw)
    size = len(share) * minutes

    # The unknowns are each group's duties, then its temperatures, then the least and the greatest load.
    heat = sparse.kron(sparse.diags(mean.rise_on_c - mean.rise_off_c), sparse.identity(minutes))
    cooling = sparse.identity(size) - sparse.kron(sparse.diags(mean.decay), sparse.eye(minutes, k=-1))
    load, ones = sparse.kron(share[None], sparse.identity(minutes)), np.ones((minutes, 1))
    rows = sparse.bmat(
        [[-load, None, ones, None], [load, None, None, -ones], [-heat, cooling, None, None]]
    ).tocsr()
    rise = np.outer(mean.rise_off_c, np.ones(minutes))
    rise[:, 0] += mean.decay * mean.start_c
    bounds = np.tile([0.0, 1.0], (2 * size + 2, 1))
    bounds[size + minutes - 1 : 2 * size : minutes] = np.transpose(ends)
    bounds[-2:] = -np.inf, np.inf
    energy = np.kron(share, market.energy_gbp_per_kw)
    cost = np.concatenate([energy, np.zeros(size), [-market.low_gbp_per_kw, market.high_gbp_per_kw]])
    result = linprog(
        cost / market.scale_gbp_per_kw,
        A_ub=rows[: 2 * minutes],
        b_ub=np.zeros(2 * minutes),
        A_eq=rows[2 * minutes :],
        b_eq=rise.ravel(),
        bounds=bounds,
        method="highs-ds",
        options={"time_limit": max(time_limit_s, 0.0)},
    )
    if not result.success:
        return None
    shadow = -result.ineqlin.marginals.reshape(2, minutes) * market.scale_gbp_per_kw
    return Relaxation(shadow, result.x[:size].reshape(-1, minutes), group)


def lower_bound_gbp(tanks: Tanks, market: Market, relaxation: Relaxation | None) -> float:
    """A net cost that no schedule of these tanks can beat.

    The least load is at most any weighted mean of the load, and the greatest at least any. With such
    means in their place the tanks no longer interact, and each one's best day is found exactly.
    """
    shadow = relaxation.shadow_gbp_per_kw if relaxation else np.zeros((2, len(market.energy_gbp_per_kw)))
    weights = np.maximum(shadow, 1e-12 * market.scale_gbp_per_kw)
    low, high = weights / weights.sum(axis=1, keepdims=True)
    price = market.energy_gbp_per_kw - market.low_gbp_per_kw * low + market.high_gbp_per_kw * high
    least = [
        relaxed_day(tanks.take(j), price if tendered else market.energy_gbp_per_kw)[0]
        for j, tendered in enumerate(tanks.tendered)
    ]
    return float(tanks.rating_kw @ (least - market.high_gbp_per_kw * tanks.tendered))


def _in_band(tanks: Tanks, temperature_c: Array) -> Array:
    """A temperature measured from 0 at each tank's lower limit to 1 at its upper."""
    return (temperature_c - tanks.low_c) / (tanks.high_c - tanks.low_c)


def _on_unit_band(tanks: Tanks) -> Tanks:
    """The same tanks on that scale, on which unlike ones can be averaged."""
    off_c, on_c = (minute_later_c(tanks, tanks.low_c, duty) for duty in (0, 1))
    on_band = tanks._replace(rise_off_c=off_c, rise_on_c=on_c)._asdict()
    return tanks._replace(**{name: _in_band(tanks, on_band[name]) for name in on_band if name.endswith("_c")})


def _grouped(scaled: Tanks, groups: int) -> NDArray[np.intp]:
    """Each tank's group, found by splitting the most varied group in two, again and again."""
    heat = scaled.rise_on_c - scaled.rise_off_c
    traits = np.column_stack(
        [scaled.start_c, np.log(heat), -scaled.rise_off_c / heat, np.log1p(-scaled.decay)]
    )
    group = np.zeros(len(traits), dtype=np.intp)
    for new in range(1, min(groups, len(traits))):
        spread = np.array([traits[group == g].var(axis=0) * np.sum(group == g) for g in range(new)])
        if spread.max() < 1e-16:
            break
        widest, trait = np.unravel_index(spread.argmax(), spread.shape)
        members = group == widest
        group[members & (traits[:, trait] > traits[members, trait].mean())] = new
    return group
