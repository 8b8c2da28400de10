"""What each limit would be if one group alone took another section.

One factorisation serves every move. A group that is stiffened by the share δ moves the truss along
z = K⁻¹·K_group·u, by -δ/(1 + δ·ρ) with ρ the group's share of the energy of z. That is the exact
rank-one update for a single bar, and its Rayleigh-Ritz counterpart for a group of several.
"""

from dataclasses import dataclass

import numpy as np

from trussopt.arrays import Floats, Ints
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial

_STEPS = np.array([1, 2, 3])
_LEAPS = np.array([0.5, 0.7, 0.85, 1.2, 1.5])  # of the mass, where three steps go less far


@dataclass(frozen=True, eq=False)
class Moves:
    group: Ints
    position: Ints
    tau: Floats  # (move, bar, load)
    moved: Floats  # (move, deflection check, load)


def neighbours(surrogate: Surrogate, trial: Trial, groups: Ints) -> tuple[Ints, Ints]:
    """The groups and positions of the sections worth moving to.

    Capacity is not monotone in mass, so the steps are counted along the sections that are adequate
    for the present forces or stronger than every lighter one.
    """
    tables = surrogate.tables
    usage = surrogate.section_usage(trial.demand.max(axis=1))
    owners, positions = [], []
    for group in groups:
        order = np.argsort(tables.cost[group], kind="stable")
        order = order[tables.allowed[group, order] | (order == trial.choice[group])]
        used, cost = usage[group, order], tables.cost[group, order]
        efficient = used <= np.minimum.accumulate(used)
        here = int(np.flatnonzero(order == trial.choice[group])[0])
        picked = []
        for useful in (np.flatnonzero(efficient), np.flatnonzero(efficient | (used <= 1))):
            lighter, heavier = useful[useful < here][::-1], useful[useful > here]
            picked += [lighter[: len(_STEPS)], heavier[: len(_STEPS)]]
        reached = cost[np.concatenate([*picked, [here]])]
        leaps = _LEAPS * cost[here]
        leaps = leaps[(leaps < reached.min()) | (leaps > reached.max())]
        picked.append(useful[np.minimum(np.searchsorted(cost[useful], leaps), len(useful) - 1)])
        picked.append(np.flatnonzero(used <= 1)[:1])
        chosen = order[np.setdiff1d(np.concatenate(picked), [here])]
        owners.append(np.full(len(chosen), group))
        positions.append(chosen)
    return np.concatenate(owners), np.concatenate(positions)


def single_moves(
    surrogate: Surrogate, trial: Trial, group: Ints, position: Ints, bars: Ints
) -> Moves:
    """`Moves.tau` is for `bars` only."""
    study, tables, frame = surrogate.study, surrogate.tables, surrogate.frame
    groups, owner = np.unique(group, return_inverse=True)
    member = study.bars.group[:, None] == groups
    change = tables.area[group, position] / tables.area[group, trial.choice[group]] - 1

    def follow(loads: Floats) -> tuple[Floats, Floats]:
        """For loads (freedom, group): each move's elongations and limited displacements."""
        displacements = trial.factor.solve(loads)
        elongations = surrogate.compatibility @ displacements
        energy = trial.stiffness[:, None] * elongations**2
        share = (energy * member).sum(axis=0) / np.maximum(energy.sum(axis=0), 1e-300)
        damping = 1 / (1 + change * share[owner])
        limited = surrogate.at_checks(displacements)
        return (elongations[bars][:, owner] * damping).T, (limited[:, owner] * damping).T

    stretch = np.empty((len(group), len(bars), trial.tau.shape[1]))
    moved = np.empty((len(group), len(surrogate.check_freedom), trial.tau.shape[1]))
    for load, forces in enumerate(trial.tau.T):
        elongations, limited = follow(frame.equilibrium @ (member * forces[:, None]))
        stretch[:, :, load] = -change[:, None] * elongations
        moved[:, :, load] = -change[:, None] * limited
    if frame.is_self_weight.any():
        masses = study.sections.mass_per_length[study.section_rows(trial.choice)]
        elongations, limited = follow(frame.weight_matrix @ (member * masses[:, None]))
        now = np.maximum(tables.cost[group, trial.choice[group]], 1e-300)
        heavier = (tables.cost[group, position] / now - 1)[:, None]
        stretch += (heavier * elongations)[:, :, None] * frame.is_self_weight
        moved += (heavier * limited)[:, :, None] * frame.is_self_weight
    own = 1 + change[:, None] * member[bars][:, owner].T
    tau = own[:, :, None] * (trial.tau[bars] + trial.stiffness[bars, None] * stretch)
    return Moves(group, position, tau, moved + surrogate.at_checks(trial.displacements))
