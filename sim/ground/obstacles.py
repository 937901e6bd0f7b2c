"""The `[terrain.obstacles.NAME]` tables. Each kind gives its outline, from its near edge to its far one."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from ..arrays import ComplexArray
from ..bounds import MAX_GROUND_LENGTH
from ..errors import InputError
from ..inputs.fields import Length, Offset, Spec, one_of, quantity, whole

Rise = Annotated[float, quantity("mm", least=-1e3, most=1e3)]
Height = Annotated[float, quantity("mm", least=0, most=1e3)]

_MOST_STEPS = 1000
_LOG_SAG = 1e-5  # m between a facet and the circle: far less than a foot sinks in
_LOG_FACETS = (8, 256)  # least and most, in a quarter circle


class ObstacleSpec(Spec):
    at: Offset

    # Whether the obstacle goes on for ever at its last height, as a kerb's pavement does.
    has_landing: ClassVar[bool] = False

    def outline(self) -> ComplexArray:
        """x + iy, from 0 at the near edge."""
        raise NotImplementedError

    @property
    def far_edge(self) -> float:
        return self.at + float(self.outline()[-1].real)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.far_edge > MAX_GROUND_LENGTH:
            raise InputError(
                f"ends at {self.far_edge / 1e3:.6g} km, and the ground's limit is {MAX_GROUND_LENGTH / 1e3:g} km. "
                "Shorten it or move it nearer."
            )
        return self


class Step(ObstacleSpec):
    kind: Literal["step"]
    height: Rise
    has_landing = True

    def outline(self) -> ComplexArray:
        return np.array([0, 1j * self.height])


class Stairs(ObstacleSpec):
    kind: Literal["stairs"]
    rise: Rise
    run: Length
    steps: Annotated[int, whole(1, _MOST_STEPS)]
    has_landing = True

    def outline(self) -> ComplexArray:
        risers = np.arange(self.steps)[:, None]
        return (risers * self.run + 1j * (risers + np.arange(2)) * self.rise).ravel()


class Ramp(ObstacleSpec):
    kind: Literal["ramp"]
    height: Rise
    length: Length
    has_landing = True

    def outline(self) -> ComplexArray:
        return np.array([0, self.length + 1j * self.height])


class Log(ObstacleSpec):
    """The ground can't overhang, so the lower half of the circle has vertical sides."""

    kind: Literal["log"]
    diameter: Length

    def outline(self) -> ComplexArray:
        radius = self.diameter / 2
        # sag = r·Δ²/8, for a facet of angle Δ
        facets = int(np.clip(math.ceil(math.pi / 2 / math.sqrt(8 * _LOG_SAG / radius)), *_LOG_FACETS))
        top = radius * (1 + 1j - np.exp(-1j * np.linspace(0, math.pi, 2 * facets + 1)))
        return np.concatenate([[0], top, [self.diameter]])


class Ridge(ObstacleSpec):
    kind: Literal["ridge"]
    height: Height
    width: Length

    def outline(self) -> ComplexArray:
        return _block(self.width, self.height)


class Trench(ObstacleSpec):
    kind: Literal["trench"]
    depth: Height
    width: Length

    def outline(self) -> ComplexArray:
        return _block(self.width, -self.depth)


def _block(width: float, height: float) -> ComplexArray:
    return np.array([0, 1j * height, width + 1j * height, width])


Obstacle = Annotated[ObstacleSpec, one_of(Step | Stairs | Log | Ridge | Trench | Ramp)]
