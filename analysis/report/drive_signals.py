"""What a survey keeps for the charts of the drives."""

from ...sim.arrays import FloatArray
from ...sim.results.recording import Recording
from ...sim.results.store import Rows
from ...sim.results.window import Window
from ..energy import electrical_account

ELECTRICAL = "electrical/"


def drive_signals(recording: Recording, window: Window, rows: Rows) -> dict[str, FloatArray]:
    found = {}
    if account := electrical_account(recording, rows):
        found = {ELECTRICAL + name: joules for name, joules in (account | {"drawn": sum(account.values())}).items()}
    if window.machine.spec.battery:
        found |= {path: window.read(path) for path in ("battery/voltage", "battery/current")}
    for name, view in window.mounts.items():
        if view.mount.spec.coupling:
            found[f"{name}/motor_side"] = view.read("motor/speed") / view.mount.motor.reduction
            found[f"{name}/shaft_side"] = view.read("shaft/speed")
    return found
