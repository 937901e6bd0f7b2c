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
    friction: Annotated[float, quantity("", least=0, most=100)] = 0.8
    stiffness: Annotated[float, quantity("N/mm", above=0)] = 2.4e6
    soil: SoilSpec | None = None
    profile: MeasuredSpec | None = None
    roughness: RoughnessSpec | None = None
    obstacles: Annotated[dict[str, Obstacle], named(MAX_OBSTACLES)] = Field(default_factory=dict)

    @property
    def is_hard_plane(self) -> bool:
        """Whether the `ideal` model can describe this ground."""
        return not (self.soil or self.profile or self.roughness or self.obstacles)
