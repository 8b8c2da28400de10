"""Finding mechanisms: motions of the nodes that stretch no bar."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from trussopt.arrays import Floats
from trussopt.errors import InputError, Mistake
from trussopt.structure.model import AXES, Geometry
from trussopt.structure.statics import factorise_symmetric

_NODES_NAMED = 12
_CLEARLY_STIFF = 1e-5


def require_stable(geometry: Geometry, equilibrium: sparse.csc_array) -> None:
    """Refuse a mechanism, naming the nodes that move. Counting bars cannot tell."""
    # The softest motion of a sound girder stretches its bars in proportion to 1/nodes².
    tolerance = max(1e-5 / len(geometry.node_names) ** 2, 1e-12)
    free = _free_motions(equilibrium, tolerance)
    if free is None:
        return
    amplitude = np.zeros(geometry.coordinates.shape)
    amplitude[~geometry.restrained] = np.abs(free).max(axis=1)
    moves = amplitude > 1e-5 * amplitude.max()
    nodes = np.flatnonzero(moves.any(axis=1))
    named = np.sort(nodes[np.argsort(-amplitude[nodes].max(axis=1))[:_NODES_NAMED]])
    listed = ", ".join(
        f"{geometry.node_names[node]} ({', '.join(AXES[a] for a in np.flatnonzero(moves[node]))})"
        for node in named
    )
    if len(nodes) > len(named):
        listed += f" and {len(nodes) - len(named)} more"
    message = f"the truss is a mechanism: these nodes can move without stretching a bar: {listed}"
    raise InputError(Mistake(message, "bars", "Add bars or supports that hold them."))


def _free_motions(equilibrium: sparse.csc_array, tolerance: float) -> Floats | None:
    """Random mixtures of the mechanisms by inverse iteration, or None if there is none."""
    freedoms, bars = equilibrium.shape
    start = np.random.default_rng(0).standard_normal((freedoms, 3))

    def stretch(motions: Floats) -> float:
        return float(np.linalg.norm(equilibrium.T @ motions, axis=0).min())

    if bars >= freedoms:
        quick = factorise_symmetric(
            equilibrium @ equilibrium.T + 1e-13 * sparse.eye_array(freedoms)
        )
        motions = start
        for _ in range(4):
            motions = quick.solve(motions)
            motions /= np.linalg.norm(motions, axis=0)
        if stretch(motions) > _CLEARLY_STIFF:
            return None
    # B·Bᵀ squares the singular values and cannot tell slender from loose. This system can.
    shift = tolerance * sparse.eye_array(freedoms), -tolerance * sparse.eye_array(bars)
    careful = splu(sparse.block_array([[shift[0], equilibrium], [equilibrium.T, shift[1]]]).tocsc())
    motions = start
    for _ in range(6):
        motions = careful.solve(np.vstack([motions, np.zeros((bars, 3))]))[:freedoms]
        motions /= np.linalg.norm(motions, axis=0)
    return motions if bars < freedoms or stretch(motions) < tolerance else None
