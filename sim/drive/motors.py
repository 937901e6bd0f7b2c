"""Motors in the one form that the kernel runs."""

import math
from typing import NamedTuple

from ..inputs.fields import Spec
from ..motors.spec import DcMotorSpec, SpeedMotorSpec, TorqueMotorSpec

_BANDWIDTH = 40.0  # rad/s, of the speed controller
_SHORTEST_LAG = 1e-4  # s. A shorter L/R is far below what contact resolves, and would only make its equations stiff.


class Motor(NamedTuple):
    kind: str = "none"
    pairs: tuple[tuple[float, float], ...] = ()  # a schedule of speeds, or a curve of torque against speed
    start_speed: float | None = None  # of the shaft, where the motor sets it
    rotor_inertia: float = 0.0  # at the shaft
    efficiency: float = 1.0
    reduction: float = 1.0
    voltage: float = 0.0
    resistance: float = 0.0
    inductance: float = 0.0
    torque_constant: float = 0.0
    current_limit: float = math.inf

    @property
    def controlled(self) -> bool:
        return self.kind == "dc" and bool(self.pairs)

    def controller(self, inertia: float) -> tuple[float, float, float]:
        """The gains and bandwidth of a PI loop round a shaft of this inertia, near critical damping."""
        if not self.controlled:
            return 0.0, 0.0, 0.0
        bandwidth = min(_BANDWIDTH, self.resistance / (4 * self.inductance)) if self.inductance else _BANDWIDTH
        constant = self.torque_constant * self.reduction
        proportional = inertia * self.resistance * bandwidth / constant
        return proportional, (proportional + constant) * bandwidth / 4, bandwidth


def build_motor(spec: Spec | None, model: str) -> Motor:
    match spec:
        case SpeedMotorSpec():
            return Motor("speed", spec.commanded, spec.commanded[0][1])
        case TorqueMotorSpec():
            curve = spec.curve or ((0.0, spec.torque or 0.0),)
            return Motor("torque", curve, spec.initial_speed or None, spec.inertia, spec.efficiency)
        case DcMotorSpec():
            negligible = model == "contact" and spec.inductance < _SHORTEST_LAG * spec.resistance
            return Motor(
                "dc", spec.commanded, None, spec.inertia * spec.reduction**2, spec.efficiency, spec.reduction,
                spec.voltage, spec.resistance, 0.0 if negligible else spec.inductance, spec.torque_constant,
                spec.current_limit or math.inf,
            )  # fmt: skip
    return Motor()
