"""The `gear` table of a mechanism."""

import math
from typing import Annotated, Self

from pydantic import model_validator

from ..bounds import MAX_TEETH
from ..errors import InputError
from ..inputs.fields import File, Length, Spec, quantity, whole, word


class GearSpec(Spec):
    law: Annotated[str, word("circular", "uniform", "balanced", "sectors", "table")] = "circular"
    ratio: Annotated[float, quantity("", least=1e-3, most=1e4)] = 1.0
    centre_distance: Length | None = None
    mounting_distance: Length | None = None
    teeth: Annotated[int, whole(1, MAX_TEETH)] | None = None
    file: File | None = None
    # These matter only to the cut teeth.
    pressure_angle: Annotated[float, quantity("deg", least=math.radians(14), most=math.radians(30))] = math.radians(25)
    backlash: Annotated[float, quantity("mm", least=0, most=1)] | None = None
    bore: Annotated[float, quantity("mm", least=0, most=1e3)] | None = None
    face_width: Length | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.law == "sectors" and self.teeth is None:
            raise InputError("is missing. The sectors law has one step for each tooth of the pinion.", "teeth")
        if self.law == "table" and self.file is None:
            raise InputError("is missing. The table law needs a file with columns phi and U.", "file")
        return self
