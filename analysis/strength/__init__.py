"""Hand-calculation stresses under a run's own loads."""

from ...sim.machine import Mount
from .cams import cam_gauges
from .check import Gauge
from .members import member_gauges
from .pins import pin_gauges
from .teeth import teeth_gauges


def gauges_of(mount: Mount) -> list[Gauge]:
    mechanism = mount.mechanism
    return [*member_gauges(mechanism), *pin_gauges(mechanism), *teeth_gauges(mount), *cam_gauges(mechanism)]
