"""Deflection targets as rows of the MILP.

By virtual work a displacement is Σ n·N·L/(E·A): linear in the choices, but for the product of a
lot's 1/A and the self-weight of all the others. That product is linearised exactly.
"""

from dataclasses import dataclass, field

import numpy as np

from trussopt.arrays import Bools, Floats, Ints, ragged_ranges, sum_by
from trussopt.sizing.candidates import Candidates
from trussopt.sizing.deflection_planes import tangent_plane
from trussopt.sizing.determinate.self_weight import Allowance, MassRange, SelfWeight
from trussopt.sizing.one_hot import OneHotModel
from trussopt.sizing.verify.members import required_beta
from trussopt.sizing.verify.verdict import Verdict
from trussopt.structure.analysis import Frame
from trussopt.structure.model import Study

_CHECKS_IN_A_ROUND = 3
_MOST_COUPLED_LOTS = 150  # with more, the products are bounded and not linearised
_LOTS_AT_ONCE = 256
_PRICES = np.geomspace(0.02, 3, 120)  # of a plane, as a share of the objective


@dataclass(frozen=True, eq=False)
class _Displacement:
    """One node and axis."""

    virtual: Floats  # by bar: n·L/E
    planes: list[Floats] = field(default_factory=list)  # (material, load) each


class DeflectionCuts:
    def __init__(
        self,
        study: Study,
        frame: Frame,
        candidates: Candidates,
        weight: SelfWeight | None,
        seed: int,
    ) -> None:
        self._study, self._frame, self._candidates = study, frame, candidates
        self._weight, self._seed = weight, seed
        self._solver = frame.solver(np.ones(len(candidates.bar_lot)))
        self._applied_tau = self._solver.forces(frame.applied)
        self._displacements: dict[tuple[int, int], _Displacement] = {}

    def cut(self, verdict: Verdict) -> int:
        """Add a plane for each of the limits that the design misses most."""
        limits, judged = self._study.deflections, verdict.deflections
        assert verdict.response.flexibility is not None
        failed = np.flatnonzero(~judged.passes)
        flexibility = verdict.response.flexibility[limits.node[failed], limits.axis[failed]]
        factors = self._study.loading.factors[limits.combination[failed]]
        usage = np.abs(np.einsum("kml,kl->k", flexibility, factors)) / limits.limit[failed]
        shortfall = judged.beta[failed] - required_beta(limits.target_beta[failed])
        worst = np.lexsort((-usage, shortfall))[:_CHECKS_IN_A_ROUND]
        for check, own in zip(failed[worst], flexibility[worst], strict=True):
            plane = tangent_plane(self._study, int(check), own, self._seed)
            value = float((plane * own).sum())
            if 0.99 < value < 1:  # it failed by less than the sampling error
                plane = plane / value * (1 + 1e-6)
            self._displacement(limits.node[check], limits.axis[check]).planes.append(plane)
        return len(worst)

    def _displacement(self, node: int, axis: int) -> _Displacement:
        if (node, axis) not in self._displacements:
            unit = np.zeros(self._frame.free.shape)
            unit[node, axis] = 1
            forces = self._solver.forces(unit[self._frame.free][:, None])[:, 0]
            self._displacements[node, axis] = _Displacement(forces / self._frame.stiffness_per_area)
        return self._displacements[node, axis]

    def add_frozen_rows(self, model: OneHotModel, tau: Floats | None, limit: float = 1.0) -> None:
        """Rows for forces held at `tau`; exact where there is no self-weight."""
        for displacement in self._displacements.values():
            for plane in displacement.planes:
                work = self._work(displacement, plane, self._applied_tau if tau is None else tau)
                model.add_row(*self._terms(model, work), upper=limit)

    def allowance(
        self, allowed: Bools, masses: MassRange | None, budget: float
    ) -> Allowance | None:
        """Price the most telling plane into the objective. What then stands far above its group's
        cheapest cannot be part of a design within the budget."""
        candidates, best = self._candidates, None
        if len(candidates.lot_group) > _MOST_COUPLED_LOTS or np.isinf(budget):
            return None
        lot, position = ragged_ranges(self._study.groups.section_count[candidates.lot_group])
        candidate = candidates.first[candidates.lot_group[lot]] + position
        area = self._study.sections.area[candidates.lot_first_section[lot] + position]
        for displacement in self._displacements.values():
            ends = None if masses is None else masses.bounds(self._weight_work(displacement))
            for plane in displacement.planes:
                work = self._work(displacement, plane, self._applied_tau)
                if ends is not None:
                    work += np.min(self._gravity(plane) * ends, axis=0)
                usage = sum_by(candidate, work[lot] / area, len(allowed))
                for price in budget * _PRICES:
                    priced = candidates.cost + price * usage
                    cheapest = candidates.least(priced, allowed)
                    slack = budget * (1 + 1e-7) + price - cheapest.sum()
                    if best is None or slack < best.slack:
                        best = Allowance(priced - cheapest[candidates.group], slack)
        return best

    def _gravity(self, plane: Floats) -> Floats:
        """By lot: the plane's weight on self-weight."""
        material = np.empty(len(self._candidates.lot_group), int)
        material[self._candidates.bar_lot] = self._study.bars.material
        return plane[material][:, self._frame.is_self_weight].sum(axis=1)

    def _weight_work(self, displacement: _Displacement, lots: Ints | None = None) -> Floats:
        """(lot, lot): the work in one lot, times its area, from a unit mass of another."""
        assert self._weight is not None
        lots = np.arange(len(self._candidates.lot_group)) if lots is None else lots
        own = self._candidates.bar_lot[:, None] == lots
        return self._weight.work(displacement.virtual[:, None] * own)

    def add_rows(self, model: OneHotModel, masses: MassRange, mass_columns: Ints) -> None:
        """Rows in which self-weight follows the choices."""
        for displacement in self._displacements.values():
            least, most, products = self._add_products(model, displacement, masses, mass_columns)
            for plane in displacement.planes:
                gravity = self._gravity(plane)
                work = self._work(displacement, plane, self._applied_tau)
                if not products:
                    work += np.minimum(gravity * least, gravity * most)
                    model.add_row(*self._terms(model, work), upper=1)
                    continue
                terms = self._terms(model, work + gravity * least)
                spread = self._terms(model, gravity * (most - least))
                terms += [(columns, spread[lot][1]) for lot, columns in products.items()]
                model.add_row(*terms, upper=1)

    def _add_products(
        self, model: OneHotModel, displacement: _Displacement, masses: MassRange, mass_columns: Ints
    ) -> tuple[Floats, Floats, dict[int, Ints]]:
        """Each lot's work from self-weight lies in a range. A column for each of the lot's
        sections is where in the range it lies if that section is chosen, and zero if not."""
        count = len(mass_columns)
        least, most = np.empty((2, count))
        products = {}
        for lots in np.array_split(np.arange(count), count // _LOTS_AT_ONCE + 1):
            work = self._weight_work(displacement, lots)
            least[lots], most[lots] = masses.bounds(work)
            if count > _MOST_COUPLED_LOTS:
                continue
            for lot, weights in zip(lots.tolist(), work, strict=True):
                span = most[lot] - least[lot]
                if span <= 1e-9 * np.abs(most).max():
                    continue
                binaries = model.binaries(self._candidates.lot_group[lot])
                size = len(binaries)
                products[lot] = columns = model.add_columns(np.zeros(size), np.ones(size))
                model.add_rows(size, np.arange(size), [columns, binaries], [[1], [-1]], upper=0)
                place = least[lot] / span
                link = mass_columns, weights * masses.most / span
                model.add_row(link, (columns, -1), lower=place, upper=place)
        return least, most, products

    def _work(self, displacement: _Displacement, plane: Floats, tau: Floats) -> Floats:
        """By lot: its part of the row, times its area."""
        by_bar = displacement.virtual * (plane[self._study.bars.material] * tau).sum(axis=1)
        return sum_by(self._candidates.bar_lot, by_bar)

    def _terms(self, model: OneHotModel, work: Floats) -> list[tuple[Ints, Floats]]:
        area, candidates = self._study.sections.area, self._candidates
        lots = zip(candidates.lot_group, candidates.lot_first_section, work, strict=True)
        return [
            (model.binaries(group), part / area[first + model.positions(group)])
            for group, first, part in lots
        ]
