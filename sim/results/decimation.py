"""Thinning a long run's instants to its peaks, as its blocks go to a store."""

import re
from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ..arrays import FloatArray
from ..hooks import stress_histories
from ..machine import Machine
from ..solver.buffers import Block
from ..solver.columns import ChannelPlace
from .channels import Channel, list_channels
from .store import window_on

_FREE_INSTANTS = 30_000  # that a run may keep, besides one for each sample
_STRAIGHT, _HALVINGS = 0.005, 5  # a share of a load's largest size, and how often every other instant may go
_LOAD_UNITS = ("N", "N m", "m/s^2", "rad/s^2", "A", "V", "W", "Pa", "MPa")
_ALSO_PEAK = re.compile(r"(chassis/(angle|attitude|velocity|skin_depth)|suspension/travel|sole/compression)$")
_WEARING = ("/force", "shaft/torque")
_NO_FIGURE = re.compile(r"/torque_from_|/points/|/links/[^/]+/angular_acceleration$|/carrier/torque$")


def _corners(time: FloatArray, loads: FloatArray) -> list[int]:
    """The columns between which every load is nearly straight."""
    sizes = np.abs(loads).max(axis=1, keepdims=True)
    kept, slack = np.arange(len(time)), _STRAIGHT * np.maximum(sizes, 1e-3 * sizes.max())
    for _ in range(_HALVINGS):
        before, own, after = kept[:-2:2], kept[1:-1:2], kept[2::2]
        share = (time[own] - time[before]) / np.maximum(time[after] - time[before], 1e-300)
        miss = np.abs(loads[:, before] * (1 - share) + loads[:, after] * share - loads[:, own])
        kept = np.setdiff1d(kept, own[(miss <= slack).all(axis=0)])
    return kept.tolist()


class Decimator:
    def __init__(self, machine: Machine, columns: Mapping[str, ChannelPlace]) -> None:
        self._machine, self._columns = machine, columns
        self._losses = {
            each.first: path.startswith("energy/") for path, each in columns.items() if path.endswith("loss")
        }
        self._lost = dict.fromkeys(self._losses, 0.0)
        self._instants = 0
        self.complete_until = np.inf

    def process(self, block: Block) -> Block:
        if block.samples.shape[1]:
            self._keep_losses_rising(block.samples)
        if not block.instants.shape[1]:
            return block
        self._instants += block.instants.shape[1]
        allowed = _FREE_INSTANTS + block.instants[0, -1] / self._machine.spec.run.sample
        if self._instants <= allowed and self.complete_until == np.inf:
            return block
        self.complete_until = min(self.complete_until, float(block.instants[0, 0]))
        return block._replace(instants=block.instants.take(self._peaks(block.instants), axis=1))

    def _keep_losses_rising(self, samples: FloatArray) -> None:
        """A stuck contact or sheared soil gives a little back, which its account of losses had taken in.

        That is a store's doing, so it is booked there.
        """
        store = samples[self._columns["energy/elastic"].first]
        for column, is_in_ledger in self._losses.items():
            lost = samples[column]
            if lost[0] < self._lost[column] or (lost[1:] < lost[:-1]).any():
                rising = np.maximum.accumulate(np.maximum(lost, self._lost[column]))
                if is_in_ledger:
                    store -= rising - lost
                lost[:] = rising
            self._lost[column] = lost[-1]

    def _peaks(self, instants: FloatArray) -> list[int]:
        """Where each load is greatest and least, before and after `run.settle`. A long run keeps only these.

        If its parts have lives, every cycle counts. It then also keeps the instants at which their loads bend.
        """
        window, found = window_on(instants, self._machine, self._columns), set()
        settled = int(np.searchsorted(instants[0], self._machine.spec.run.settle))
        stretches = [each for each in (slice(0, settled), slice(settled, instants.shape[1])) if each.start < each.stop]
        forces = []
        for path, channel in self._loads.items():
            values = np.atleast_2d((channel.compute(window) if channel.compute else window.read(path)).T)
            if values.any():
                forces += [values] * (self._has_lives and path.endswith(_WEARING))
                values = np.vstack([values, (values * values).sum(axis=0)]) if channel.width > 1 else values
                for own in stretches:
                    found.update(own.start + values[:, own].argmax(axis=1), own.start + values[:, own].argmin(axis=1))
        return sorted(found.union(_corners(instants[0], np.vstack(forces)) if forces else ()))

    @cached_property
    def _has_lives(self) -> bool:
        joints = (joint for mount in self._machine.mounts.values() for joint in mount.mechanism.joints)
        return any(joint.rating for joint in joints) or bool(stress_histories(self._machine))

    @cached_property
    def _loads(self) -> dict[str, Channel]:
        return {
            path: channel
            for path, channel in list_channels(self._machine, self._columns).items()
            if _ALSO_PEAK.search(path) or (channel.unit in _LOAD_UNITS and not _NO_FIGURE.search(path))
        }
