"""The MILP without compatibility: each load needs only some forces that balance it."""

import numpy as np

from trussopt.arrays import Bools, Ints
from trussopt.sizing.indeterminate.cuts import Cut
from trussopt.sizing.indeterminate.necessary import Case
from trussopt.sizing.indeterminate.surrogate import Surrogate, Trial
from trussopt.sizing.one_hot import OneHotModel

_SMALLEST_ENTRY = 1e-7


def relaxation_size(surrogate: Surrogate, cases: list[Case], allowed: Bools) -> int:
    """About the number of entries in its matrix."""
    return 2 * len(cases) * int(allowed.sum(axis=1)[surrogate.study.bars.group].sum())


def relaxation(
    surrogate: Surrogate, near: Trial, cases: list[Case], cuts: list[Cut], allowed: Bools
) -> OneHotModel:
    """`near` only sets the scale of the forces."""
    tables, frame, study = surrogate.tables, surrogate.frame, surrogate.study
    model = OneHotModel(tables.candidates, allowed[tables.listed])
    column = tables.padded(model.column)
    for cut in cuts:
        extra = cut.table - np.where(allowed, cut.table, np.inf).min(axis=1, keepdims=True)
        room = max(cut.limit - (cut.table - extra)[:, 0].sum(), 0) + 1e-7 * abs(cut.limit)
        if room > 0:
            model.add_row((column[allowed], np.minimum(extra[allowed] / room, 2)), upper=1)

    multiples = np.array([case.loads for case in cases])
    # Forces are held for an orthogonal basis of the cases, of which there may be fewer than loads.
    sizes = np.abs(near.tau).max(axis=0) + 1e-100
    left, singular, right = np.linalg.svd(multiples * sizes, full_matrices=False)
    kept = singular > 1e-12 * singular[0]
    unit = float(np.abs(near.tau @ multiples.T).mean()) or 1.0
    mixes, basis = left[:, kept] * singular[kept] / singular[0], right[kept] / sizes * singular[0]

    bar, position = np.nonzero(allowed[study.bars.group])
    binaries = column[study.bars.group[bar], position]
    count, balance = len(tables.bars), frame.equilibrium.tocoo()
    free = np.full(count, np.inf)
    forces = [model.add_columns(-free, free) for _ in basis]
    masses = _mass_columns(model, surrogate, bar, position, binaries)
    for own, loads in zip(forces, basis, strict=True):
        entries = [(balance.row, own[balance.col], balance.data)]
        if masses is not None:
            weight, gravity = frame.weight_matrix.tocoo(), loads[frame.is_self_weight].sum()
            scale = -gravity * masses[1][weight.col] / unit
            entries.append((weight.row, masses[0][weight.col], weight.data * scale))
        applied = frame.applied @ loads / unit
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        model.add_rows(len(applied), rows, columns, values, applied, applied)
    area = tables.area[study.bars.group[bar], position]
    for case, mix in zip(cases, mixes, strict=True):
        for sense, capacity in (
            (1, case.stress[bar] * area),
            (-1, case.compression[bar, position]),
        ):
            model.add_rows(
                count,
                np.concatenate([np.tile(tables.bars, len(basis)), bar]),
                np.concatenate([*forces, binaries]),
                np.append(
                    np.repeat(sense * mix, count), -np.maximum(capacity / unit, _SMALLEST_ENTRY)
                ),
                upper=0,
            )
    return model


def _mass_columns(
    model: OneHotModel, surrogate: Surrogate, bar: Ints, position: Ints, binaries: Ints
) -> tuple[Ints, np.ndarray] | None:
    """Each bar's mass per length as a share of its largest, and that largest."""
    if not surrogate.frame.is_self_weight.any():
        return None
    study, bars = surrogate.study, surrogate.tables.bars
    masses = study.sections.mass_per_length[study.bars.first_section[bar] + position]
    largest = np.full(len(bars), 1e-100)
    np.maximum.at(largest, bar, masses)
    columns = model.add_columns(np.zeros(len(bars)), np.full(len(bars), np.inf))
    values = np.append(masses / largest[bar], np.full(len(bars), -1))
    model.add_rows(len(bars), np.append(bar, bars), np.append(binaries, columns), values, 0, 0)
    return columns, largest
