"""`kind = "cam-mover"`: from its keys to the mechanism."""

from ..base import Mechanism
from .keys import CamMoverKeys


class CamMoverSpec(CamMoverKeys):
    def build(self) -> Mechanism:
        from .mover import CamMover

        return CamMover(self)
