"""The keys of `kind = "cam-mover"`."""

from typing import TYPE_CHECKING, Annotated, Self

from pydantic import Field, model_validator

from ...errors import InputError
from ...inputs.fields import File, Length, Mass, MassSpec, Spec, Stiffness, quantity, whole
from ...inputs.units import spell
from ..crank_mover import LegSpec
from ..spec import MechanismSpec

if TYPE_CHECKING:
    from ..base import Mechanism

Modulus = Annotated[float, quantity("GPa", least=1e3)]


class CamSpec(Spec):
    start_radius: Length | None = None
    curvature: Annotated[float, quantity("/mm", least=-1e6, most=1e6)] | None = None
    growth: Annotated[float, quantity("", least=-50, most=50)] = 0.0
    table: File | None = None
    width: Length | None = None
    modulus: Modulus = 210e9

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        if self.table is not None:
            for key in ("curvature", "growth"):
                if key in self.model_fields_set:
                    raise InputError("can't be given with `table`, which replaces it. Remove one.", key)
        elif self.curvature is None:
            raise InputError('is missing. Give one such as "0.01 /mm", or name a file in `table`.', "curvature")
        elif self.start_radius is None:
            raise InputError("is missing. Give the roller's distance from the hub at mid-stance.", "start_radius")
        return self

    @property
    def shape_key(self) -> str:
        """The key to change when the path itself is at fault."""
        return "cam.curvature" if self.table is None else "cam.table"


class RollerSpec(Spec):
    radius: Length
    mass: Mass = 0.0
    modulus: Modulus | None = None


class SpringSpec(Spec):
    stiffness: Stiffness = 0.0
    preload: Annotated[float, quantity("N", least=0)] = 0.0


class GuideSpec(Spec):
    inner: Length = Field(alias="from")
    outer: Length = Field(alias="to")
    friction: Annotated[float, quantity("", least=0, most=10)] = 0.1

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.outer <= self.inner:
            raise InputError(
                f"{spell(self.outer, 'mm')} must be more than `from`, {spell(self.inner, 'mm')}. "
                "Both are measured from the hub.",
                "to",
            )
        return self


class CamMoverSpec(MechanismSpec):
    legs: Annotated[int, whole(3, 4)] = 4
    carrier: MassSpec = MassSpec()
    cam: CamSpec
    roller: RollerSpec
    leg: LegSpec
    spring: SpringSpec = SpringSpec()
    guide: GuideSpec | None = None

    def build(self) -> "Mechanism":
        from .mover import CamMover

        return CamMover(self)
