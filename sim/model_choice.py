"""Which model runs a scenario, and refusing the keys that it can't honour."""

from collections.abc import Iterator, Mapping

from .errors import IdleKeyError, InputError
from .mechanisms.base import Mechanism
from .scenario.schema import ChassisSpec, ScenarioSpec

_INERTIAS = ("roll_inertia", "yaw_inertia", "pitch_inertia")


def choose_model(spec: ScenarioSpec, mechanisms: Mapping[str, Mechanism]) -> str:
    for name, mechanism in mechanisms.items():
        _check_mechanism(spec, name, mechanism)
    check_keys(spec)
    if spec.chassis is None:
        return "ideal"
    if not any(mechanism.feet for mechanism in mechanisms.values()) and not any(
        body.size for body in (spec.chassis, *spec.bodies.values())
    ):
        raise InputError(
            "has nothing to stand on. Give a mechanism feet, or remove [chassis] to use a stand.", "chassis"
        )
    if spec.run.model == "spatial" or _spatial_keys(spec):
        _check_space(spec, spec.chassis)
        return "spatial"
    beyond_ideal = {
        "several mechanisms": len(mechanisms) > 1,
        "a mechanism that doesn't roll with a level hub": any(
            not (each.gait and each.gait.is_level) for each in mechanisms.values()
        ),
        "a chassis that pitches": spec.chassis.pitch_inertia is not None,
        "ground that isn't a hard plane": not spec.terrain.is_hard_plane,
        "a chassis box that reaches the ground": _box_drags(spec, next(iter(mechanisms.values()))),
        "a body on a hinge": bool(spec.bodies),
        "a suspension": any(table.suspension for table in spec.mechanisms.values()),
        "a towed machine, whose feet must slip": spec.chassis.towed is not None,
        **dict.fromkeys(_contact_keys(spec), True),
    }
    reason = next((reason for reason, applies in beyond_ideal.items() if applies), None)
    if reason and spec.run.model == "ideal":
        raise InputError(f'"ideal" can\'t describe {reason}. Use "contact", or remove this key.', "run.model")
    if spec.chassis.mass <= 0 and (reason or spec.run.model == "contact"):
        raise InputError('is needed for the "contact" model. Give the chassis a mass.', "chassis.mass")
    return "contact" if reason else spec.run.model or "ideal"


def check_keys(spec: ScenarioSpec) -> None:
    """The refusals that need no mechanism to be built."""
    _check_rolling_resistance(spec)
    for key, problem in _idle_keys(spec):
        raise IdleKeyError(problem, key)
    if spec.chassis is None:
        _check_stand(spec)


def _idle_keys(spec: ScenarioSpec) -> Iterator[tuple[str, str]]:
    """Each stated key that needs another which isn't there, with the reason."""
    if spec.chassis and spec.chassis.states("offset") and not spec.chassis.size:
        yield "chassis.offset", "places the chassis' box, and there is none. Give chassis.size, or remove it."
    if spec.chassis and spec.chassis.towed_angle is not None:
        for key in filter(spec.chassis.states, _INERTIAS):
            yield f"chassis.{key}", "can't act, since chassis.towed_angle holds the chassis. Remove one of the two."
    for name, table in spec.mechanisms.items():
        if table.gear and table.gear.file and table.gear.law != "table":
            yield f"mechanisms.{name}.gear.file", 'is read only by the table law. Set law = "table", or remove it.'
    for key in ("friction", "damping_ratio", "relaxation_length"):
        if spec.terrain.states(key) and not spec.terrain.has_hard_ground:
            yield (
                f"terrain.{key}",
                "is for hard ground. Soil grips by its own strength, so remove one of the two.",
            )


def _contact_keys(spec: ScenarioSpec) -> list[str]:
    """The stated keys that are about contact with the ground, which the ideal model doesn't simulate."""
    keys = ("stiffness", "damping_ratio", "edge_radius", "relaxation_length")
    found = [f"terrain.{key}" for key in keys if spec.terrain.states(key)]
    found += [f"mechanisms.{name}.sole" for name, table in spec.mechanisms.items() if table.sole]
    return found + ["run.collide"] * (spec.run.states("collide") and spec.run.collide == "all")


def _spatial_keys(spec: ScenarioSpec) -> list[str]:
    """The keys that only the spatial model can honour."""
    found = [f"mechanisms.{name}.at" for name, table in spec.mechanisms.items() if len(table.at) > 2]
    found += [f"terrain.{key}" for key in spec.terrain.spatial_keys()] + ["steering"] * bool(spec.steering)
    found += ["implement.at"] * bool(spec.implement and len(spec.implement.at) > 2)
    for name, body in spec.bodies.items():
        found += [f"bodies.{name}.axis"] * (body.axis != "pitch")
        found += [f"bodies.{name}.{key}" for key in ("roll_inertia", "yaw_inertia") if body.states(key)]
        found += [f"bodies.{name}.{key}" for key in ("at", "centre", "size") if len(getattr(body, key) or ()) > 2]
    if chassis := spec.chassis:
        found += ["chassis.towed_angle"] * (chassis.towed_angle is not None)
        found += [f"chassis.{key}" for key in ("roll_inertia", "yaw_inertia") if getattr(chassis, key)]
        found += [f"chassis.{key}" for key in ("size", "offset") if len(getattr(chassis, key) or ()) > 2]
    return found


def _check_space(spec: ScenarioSpec, chassis: ChassisSpec) -> None:
    cause = "run.model" if spec.run.model == "spatial" else _spatial_keys(spec)[0]
    if spec.run.model not in (None, "spatial"):
        problem = f'"{spec.run.model}" is planar, so it can\'t describe {cause}. Use "spatial", or remove this key.'
        raise InputError(problem, "run.model")
    is_held = chassis.towed_angle is not None
    if is_held and chassis.towed is None:
        raise InputError("needs a speed to tow the machine at. Add chassis.towed.", "chassis.towed_angle")
    if is_held and spec.steering:
        raise InputError("can't turn a chassis that chassis.towed_angle holds. Remove one of the two.", "steering")
    has_sides = any(len(each.at) > 2 for each in (*spec.mechanisms.values(), *spec.bodies.values()))
    if spec.run.model is None and not (has_sides or is_held):
        raise InputError(
            f"has no z, and {cause} selects the spatial model. Give each mechanism its side, as a third value: "
            'at = ["0.7 m", "0 m", "-0.45 m"] is on the left.',
            f"mechanisms.{next(iter(spec.mechanisms))}.at",
        )
    if chassis.mass <= 0:
        raise InputError("is needed for the spatial model. Give the chassis a mass.", "chassis.mass")
    missing = [key for key in _INERTIAS if not getattr(chassis, key)]
    if missing and not is_held:
        raise InputError(
            f"is missing, and {cause} selects the spatial model. Give the chassis its {' and '.join(missing)}. "
            "A box has m·(a² + b²)/12, with a and b its sides across that axis.",
            f"chassis.{missing[0]}",
        )
    for key, body in {"chassis": chassis, **{f"bodies.{name}": each for name, each in spec.bodies.items()}}.items():
        if body.size and len(body.size) < 3:
            raise InputError("needs the box's width in the spatial model. Add it as a third value.", f"{key}.size")


def _check_stand(spec: ScenarioSpec) -> None:
    if spec.run.model not in (None, "ideal"):
        raise InputError(f'"{spec.run.model}" needs a vehicle. Add a [chassis], or remove this key.', "run.model")
    if not spec.terrain.is_hard_plane:
        raise InputError("is missing, so nothing would walk on the terrain. Add a [chassis].", "chassis")
    needing = _spatial_keys(spec) + ["terrain.rolling_resistance"] * bool(spec.terrain.rolling_resistance)
    needing += _contact_keys(spec) + ["terrain.friction"] * spec.terrain.states("friction")
    needing += [f"mechanisms.{name}.suspension" for name, table in spec.mechanisms.items() if table.suspension]
    needing += ["run.collide"] * spec.run.states("collide") + ["implement"] * bool(spec.implement)
    if needing:
        raise IdleKeyError("needs a vehicle, and this is a stand. Add a [chassis], or remove it.", needing[0])


def _check_mechanism(spec: ScenarioSpec, name: str, mechanism: Mechanism) -> None:
    if spec.mechanisms[name].sole and not mechanism.feet:
        raise IdleKeyError(
            "goes on feet, and this mechanism has none. Add `feet`, or remove it.", f"mechanisms.{name}.sole"
        )
    if spec.mechanisms[name].suspension and mechanism.mass <= 0:
        problem = "has no mass to carry, so its motion is undefined. Give the mechanism's parts their masses."
        raise InputError(problem, f"mechanisms.{name}.suspension")
    if len(mechanism.change_points) and any(joint.friction for joint in mechanism.joints):
        raise InputError(
            "passes a change point, where its joint forces are unbounded, and so would their friction be. "
            "Use the bearings' damping instead, or lengths that keep its pins from falling in line.",
            f"mechanisms.{name}",
        )


def _check_rolling_resistance(spec: ScenarioSpec) -> None:
    if spec.terrain.rolling_resistance and not spec.can_resist_rolling:
        problem = "is for hard ground, or for a sole. Soil resists by its own sinkage, so remove one of the two."
        raise InputError(problem, "terrain.rolling_resistance")


def _box_drags(spec: ScenarioSpec, mechanism: Mechanism) -> bool:
    if not (spec.chassis and spec.chassis.size and mechanism.gait):
        return False
    centre_height = mechanism.gait.hub_height - next(iter(spec.mechanisms.values())).at[1]
    return centre_height + spec.chassis.offset[1] <= spec.chassis.size[1] / 2
