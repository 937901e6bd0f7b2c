"""The `[terrain]` table."""

import math
from typing import Annotated

from pydantic import Field

from ..bounds import MAX_OBSTACLES
from ..inputs.fields import Spec, named, quantity
from .measured import MeasuredSpec
from .obstacles import Obstacle
from .roughness import RoughnessSpec
from .soil_spec import SoilSpec


class TerrainSpec(Spec):
    slope: Annotated[float, quantity("deg", least=-math.pi / 2, most=math.pi / 2)] = 0.0
    """Uphill is positive. It tilts gravity: x stays along the ground."""
    friction: Annotated[float, quantity("", least=0, most=100)] = 0.8
    """Coulomb's coefficient between the machine and hard ground."""
    stiffness: Annotated[float, quantity("N/mm", above=0)] = 2.4e6
    """Of one contact."""
    rolling_resistance: Annotated[float, quantity("", least=0, most=1)] = 0.0
    """The drag of rolling on hard ground, over the load."""
    soil: SoilSpec | None = None
    """A soil's name or parameters. Obstacles stay hard."""
    profile: MeasuredSpec | None = None
    """A measured track, from a table or an OpenCRG file."""
    roughness: RoughnessSpec | None = None
    """Random roughness after ISO 8608."""
    obstacles: Annotated[dict[str, Obstacle], named(MAX_OBSTACLES)] = Field(default_factory=dict)
    """Steps, logs, stones and the like, by name."""

    @property
    def is_hard_plane(self) -> bool:
        """Whether the `ideal` model can describe this ground."""
        return not (self.soil or self.profile or self.roughness or self.obstacles)
