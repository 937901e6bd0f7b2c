"""The keys that every `[mechanisms.NAME]` table has. Each kind adds its own, beside its code."""

from ..mounting.spec import MountingSpec
from .base import Mechanism


class MechanismSpec(MountingSpec):
    kind: str

    def build(self) -> Mechanism:
        """The mechanism, or an `InputError` whose key is relative to this table.

        It doesn't depend on the keys of `MountingSpec`, so that mechanisms with the same parts can share it.
        """
        raise NotImplementedError
