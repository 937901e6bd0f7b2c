"""Small scenarios in which keys act at once that otherwise need a blow, a stall or a long run to show."""

from sample_scenarios import BUILT, document
from support import drive

from walkwheel.sim.files.user_files import UserFile

_TEXTS = {
    "field": "ncols 9\nnrows 9\nxllcorner 0\nyllcorner 0\ncellsize 1\n" + "0 0.01 0.03 " * 27,
    "bare": "x,z\n0,0\n1,5\n2,0\n3,9\n",
    "bare_leg": "x,y\n-10,0\n-10,-200\n40,-210\n10,-180\n10,0\n-10,0\n",
}
ACTIVE_FILES = {name: UserFile(name, text.encode()) for name, text in _TEXTS.items()}
_ROD = {"shape": "tube", "diameter": "30 mm", "wall": "3 mm"}
_BAR = {"shape": "bar", "depth": "30 mm", "thickness": "10 mm"}
_FATIGUE = {"range": "20 MPa", "cycles": 2e6, "slope": 3}
_METAL = {"density": "7000 kg/m^3", "modulus": "200 GPa", "strength": "200 MPa", "fatigue": _FATIGUE}
_BEARING = {"diameter": "12 mm", "friction": 0.05, "material": "aluminium", "rating": "5 kN"}
_WHEEL = {"kind": "wheel", "radius": "0.3 m", "width": "0.1 m", "mass": "5 kg", "inertia": "0.3 kg m^2"}
_ROLLING = {"kind": "speed", "speed": "60 rpm"}
_GEARBOX = {"reduction": 10, "efficiency": 0.8, "back_efficiency": 0.7, "shared": True, "inertia": "0.001 kg m^2"}
_DC = {"kind": "dc", "nominal_voltage": "24 V"}
_ENGINE = {"kind": "engine", "governor": "3000 rpm", "droop": "5 %", "stall_speed": "2700 rpm"}
_INDUCTION = {"kind": "induction", "power": "1 kW", "rated_speed": "1440 rpm", "synchronous_speed": "1500 rpm"}
_MOTORS = [
    {"kind": "speed", "schedule": [["0 s", "60 rpm"], ["0.02 s", "70 rpm"], ["0.1 s", "0 rpm"]], "inertia": None},
    {"kind": "torque", "torque": "-1 N m", "initial_speed": "60 rpm"},
    _INDUCTION | {"initial_speed": "160 rpm"},
    _ENGINE | {"power": "1 kW", "rated_speed": "3600 rpm"},
    _ENGINE | {"curve": [["1000 rpm", "2 N m"], ["3600 rpm", "3 N m"]]},
    _ENGINE | {"power": "1 kW", "rated_speed": "3600 rpm", "stall_speed": "2999 rpm", "drag": "1 N m"},
    _DC | {"resistance": "1 ohm", "rated_speed": "2000 rpm", "rated_torque": "0.4 N m", "rated_current": "4 A"},
    _DC | {"resistance": "1 ohm", "nominal_speed": "2000 rpm", "nominal_torque": "0.4 N m", "nominal_current": "4 A"},
    _DC | {"resistance": "1 ohm", "torque_constant": "0.1 N m/A", "current_limit": "2 A", "speed": "50 rpm"},
]
_REAL_PAIR = {"ratio": 1, "teeth": 18, "centre_distance": "90 mm", "mounting_distance": "90.1 mm", "material": "steel"}
_REAL_PAIR |= {"pressure_angle": "22 deg", "face_width": "20 mm", "backlash": "0.2 mm", "bore": "20 mm"}
_SPEEDING_UP = {"kind": "speed", "schedule": [["0 s", "10 rpm"], ["0.1 s", "20 rpm"]]}  # loads the teeth on a stand too
_MESH = {"stiffness": "100 kN/mm", "damping": "5 N s/mm", "preload": "1 N m"}
_ARM = {"mass": "5 kg", "centre": ["0.2 m", "0 m"], "stiffness": "50 N m/rad", "damping": "5 N m s/rad"}
_ARM |= {"travel": "0.01 deg", "stop_stiffness": "1000 N m/rad"}
_COUPLED = {"motor": _ROLLING, "coupling": {"stiffness": "500 N m/rad"}, "flywheel": "1 kg m^2"}
_HARD_PRESSED = {"safety_factor": 5.0, "motor": {"kind": "speed", "speed": "100 rpm"}}  # on a stand too
_LOW_LINKS = {"carrier__radius": "400 mm", "crank__length": "100 mm", "leg__length": "20 mm", "gear": None}
_ROOMY = {"kind": "crank-mover", "material": "aluminium", "motor": {"kind": "speed", "speed": "15 rpm"}}
_ROOMY |= {"carrier": {"radius": "200 mm"}, "crank": {"length": "80 mm"}, "leg": {"length": "220 mm"}}
_STEERED = {"mass": "5 kg", "centre": ["0.2 m", "0 m"], "bandwidth": "30 rad/s"}
_STEERED |= {"angle": [["0 s", "0 deg"], ["0.1 s", "5 deg"]]}
_ON_A_YAW_HINGE = {
    "bodies.axle": {"at": ["0.7 m", "0 m"], "axis": "yaw", "mass": "5 kg", "angle": "0 deg", "travel": "40 deg"},
    **{f"mechanisms.{side}_front.on": "axle" for side in ("left", "right")},
    "mechanisms.left_front.at": ["0 m", "0 m", "-0.45 m"],
    "mechanisms.right_front.at": ["0 m", "0 m", "0.45 m"],
}
_ON_A_HUB = {"motor": _ROLLING, "bearings": _BEARING, "gear": {"ratio": 2}, "suspension": {"stiffness": "5 N/mm"}}
_BATTERY = {"voltage": "24 V", "empty_voltage": "20 V", "capacity": "1 A h", "regeneration": True}
_OBSTACLES = [
    {"kind": "step", "height": "20 mm"},
    {"kind": "stairs", "rise": "5 mm", "run": "10 mm", "steps": 2},
    {"kind": "log", "diameter": "20 mm"},
    {"kind": "ridge", "height": "20 mm", "width": "10 mm"},
    {"kind": "trench", "depth": "1 mm", "width": "0.1 m", "at": "-20 mm"},
    {"kind": "ramp", "height": "20 mm", "length": "50 mm"},
    {"kind": "stone", "diameter": "50 mm", "height": "20 mm"},
    {"kind": "stones", "diameter": "50 mm", "height": "20 mm", "length": "0.2 m", "count": 20, "seed": 1}
    | {"span": ["-0.1 m", "0.1 m"]},
]
_ASKEW = {"span": ["0.02 m", "0.2 m"], "heading": "10 deg"}
_GROUNDS = [
    {"profile": {"file": "erd", "unit": ["m", "mm"], "track": "RElev", "at": "-1 m"}},
    {"profile": {"file": "bare", "unit": ["m", "mm"], "at": "-1 m"}},
    {"profile": {"file": "crg", "offset": "0.3 m", "at": "-1 m"}},
    {"surface": {"file": "field", "start": ["4.2 m", "4.1 m"], "unit": "m"}},
    *({"obstacles": {"it": {"at": "30 mm"} | each}} for each in _OBSTACLES),
    *({"obstacles": {"it": {"at": "30 mm"} | _ASKEW | each}} for each in _OBSTACLES),
]
_PRESS = {
    "links.rod": {"points": ["A", "B"], "section": _ROD, "material": "aluminium"},
    "sliders.ram.centre": [250, 30],
    "output": "ram",
    "joints.A": {"diameter": "8 mm", "friction": 0.1},
    "loads.cut": {"point": "A", "link": "crank", "force": "50 N", "angle": "20 deg", "torque": "2 N m"},
    "torsion_springs.wound": {"between": ["crank", "frame"], "stiffness": "1 N m/rad", "turns": 0.4},
    "feet.toe": {"point": "A", "link": "crank", "radius": "20 mm", "width": "0.1 m"},
    "target": {"point": "A", "path": [[50, 0], [0, 60], [-50, 0]], "closed": False},
}


def _wheel(motor=_ROLLING, keys=None, **own):
    motor = {key: value for key, value in motor.items() if value is not None}
    return document("rig", {"mechanisms.drive": _WHEEL | {"motor": motor} | own} | (keys or {}))


def _three(name, first="drive"):
    """With two more mechanisms that are like the first, and are driven by it."""
    kind = document(name)["mechanisms"][first]["kind"]
    second = {"kind": kind, "like": first, "at": ["1.2 m", "0 m"], "chain": {"from": first}}
    third = second | {"at": ["-1.2 m", "0 m"], "phase": "20 deg"}
    return document(name, {"mechanisms.second": second, "mechanisms.third": third})


ACTIVE = [
    *(_wheel(_GEARBOX | motor, count=2) for motor in _MOTORS),
    *(_wheel(keys={"terrain": ground}) for ground in _GROUNDS),
    _wheel(
        _DC | {"resistance": "0.1 ohm", "torque_constant": "10 N m/A", "speed": "10 rpm"},
        {"battery": _BATTERY, "terrain.slope": "-20 deg"},
    ),
    _wheel({"kind": "torque", "torque": "50 N m", "inertia": "0.01 kg m^2"}, coupling={"slip_torque": "5 N m"}),
    _wheel(suspension={"stiffness": "5 N/mm", "travel": "0.1 mm", "preload": "100 N"}, joints={"hub": _BEARING}),
    document(
        "rig",
        drive(
            crank={"length": "100 mm", "section": _BAR, "material": "aluminium"},
            leg={"length": "360 mm", "section": _ROD, "material": _METAL},
            bearings=_BEARING,
            gear=None,
        ),
    ),
    document("rig", drive(phase="44 deg") | {"terrain": {"edge_radius": "15 mm"}}),
    document("rig", drive(legs=4, crank={"length": "30 mm"}, carrier__radius="150 mm", gear=None)),
    document("rimless", {"mechanisms.wheel.leg": {"shape": "outline", "file": "bare_leg", "unit": "mm"}}),
    document(
        "turn-wheels",
        {"steering": {"path": [[0, 0], [0.1, 0], [1, 3]], "look_ahead": "1 m", "authority": 0.05, "lag": "0.1 s"}},
    ),
    _wheel(keys={"limits": {"duration": {"min": "1 ms", "max": "9 s"}}}),
    document("turn-wheels", _ON_A_YAW_HINGE | {"steering": {"path": [[0, 0], [0.1, 0], [1, 3]], "hinges": ["axle"]}}),
    _wheel(gear={"centre_distance": "90 mm"}, bearings=_BEARING),
    _wheel(gear=_REAL_PAIR | _MESH),
    _wheel(_SPEEDING_UP, gear=_REAL_PAIR | {"backlash": "0 mm", "shaft_length": "0.5 m"}),
    _wheel(gear=_REAL_PAIR | {"perfect": False}),
    _wheel(keys={"chassis.size": ["1 m", "0.2 m", "0.5 m"], "chassis.offset": ["0 m", "-0.25 m"]}),
    document("cam", drive(joints={"hub": _BEARING}, roller__modulus="100 GPa")),
    document("slider-crank", {f"mechanisms.press.{key}": value for key, value in _PRESS.items()}),
    document("slider-crank", {"mechanisms.press.crankshaft": {"throws": 2, "pairs": False}}),
    *(
        document(case, {f"mechanisms.{name}.{key}": value for key, value in _COUPLED.items()})
        for case, name in (("rig", "drive"), ("cam", "drive"), ("rimless", "wheel"), ("slider-crank", "press"))
    ),
    document("rimless", {f"mechanisms.wheel.{key}": value for key, value in _ON_A_HUB.items()}),
    document("rimless", {"mechanisms.wheel.motor": _ROLLING, "mechanisms.wheel.joints": {"hub": _BEARING}}),
    *(
        document("rig", {"mechanisms.drive": table | _HARD_PRESSED, "chassis.mass": "2 kg"})
        for kind, table in BUILT.items()
        if kind != "crank-mover"
    ),
    document("rig", {"mechanisms.drive": _ROOMY | {"safety_factor": 2.0}, "chassis.mass": "20 kg"}),
    document("rig", drive(**_LOW_LINKS) | {"terrain.soil": {"name": "snow", "link_width": "30 mm"}}),
    *(
        document(case, {f"mechanisms.{name}.on": "arm", "bodies": {"arm": _ARM}})
        for case, name in (("rig", "drive"), ("cam", "drive"), ("rimless", "wheel"), ("slider-crank", "press"))
    ),
    _three("rig"),
    _three("cam"),
    _three("battery"),
    _three("rimless", "wheel"),
    _wheel(keys={"bodies": {"arm": _ARM}}, on="arm"),
    _wheel(keys={"bodies": {"arm": _STEERED}}, on="arm"),
    _wheel(
        keys={
            "bodies": {"arm": _ARM},
            "implement": {"draft": "50 N", "down": "50 N", "on": "arm", "at": ["1 m", "0 m"]},
        }
    ),
    _three("slider-crank", "press"),
    _wheel(keys={"tolerances": {"mechanisms.drive.radius": "2 mm"}, "run.trials": 2}),
    _wheel(keys={"deviations": {"mechanisms.drive.radius": "2 mm"}}),
    document("rig", drive(gear={"law": "table", "file": "gear", "ratio": 2})),
]
