"""What happens to a run's blocks on their way to a store."""

from collections.abc import Mapping

import numpy as np

from ..arrays import FloatArray
from ..machine import Machine
from ..stepping.columns import Column
from ..stepping.run import Block
from .channels import list_channels
from .store import from_sheet, window_on

_FREE_INSTANTS = 30_000  # that a run may keep, besides one for each sample
_LOAD_UNITS = ("N", "N m", "m/s^2", "rad/s^2", "A", "V", "W", "Pa", "MPa")
_ALSO_PEAK = ("chassis/angle", "chassis/attitude", "chassis/velocity", "chassis/skin_depth", "suspension/travel")


class Tidier:
    def __init__(self, machine: Machine, columns: Mapping[str, Column]) -> None:
        self._machine, self._columns = machine, columns
        self._losses = {
            each.first: path.startswith("energy/") for path, each in columns.items() if path.endswith("loss")
        }
        self._lost = np.zeros(len(self._losses))
        self._allowance = _FREE_INSTANTS
        self.complete_until = np.inf

    def tidy(self, block: Block) -> Block:
        self._keep_losses_rising(block.samples)
        self._allowance += block.samples.shape[1] - block.instants.shape[1]
        if not block.instants.shape[1] or (self._allowance >= 0 and self.complete_until == np.inf):
            return block
        self.complete_until = min(self.complete_until, float(block.instants[0, 0]))
        return block._replace(instants=block.instants[:, self._peaks(block.instants)])

    def _keep_losses_rising(self, samples: FloatArray) -> None:
        """A stuck contact or sheared soil gives a little back, which its account of losses had taken in.

        That is a store's doing, so it is booked there.
        """
        for place, (column, is_in_ledger) in enumerate(self._losses.items() if samples.shape[1] else ()):
            values = samples[column]
            if self._lost[place] or values.any():
                highest = np.maximum.accumulate(np.maximum(values, self._lost[place]))
                if is_in_ledger:
                    samples[self._columns["energy/elastic"].first] -= highest - values
                values[:], self._lost[place] = highest, highest[-1]

    def _peaks(self, instants: FloatArray) -> list[int]:
        """Where each load is greatest and least, before and after `run.settle`. A long run keeps only these."""
        window, found = window_on(instants, self._machine, self._columns), set()
        settled = int(np.searchsorted(instants[0], self._machine.spec.run.settle))
        stretches = [each for each in (slice(0, settled), slice(settled, instants.shape[1])) if each.start < each.stop]
        for path, channel in list_channels(self._machine, self._columns).items():
            if (channel.unit in _LOAD_UNITS and "/torque_from_" not in path) or path.endswith(_ALSO_PEAK):
                values = channel.compute(window) if channel.compute else from_sheet(instants, self._columns[path])
                if channel.width > 1:
                    values = np.column_stack([values, np.einsum("ij,ij->i", values, values)])
                for stretch in stretches:
                    for pick in (np.argmax, np.argmin):
                        found.update(np.atleast_1d(stretch.start + pick(values[stretch], axis=0)).tolist())
        return sorted(found)
