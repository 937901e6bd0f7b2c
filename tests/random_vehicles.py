"""Seeded two-mover vehicles of any size, made by scaling one design and then shaking its proportions."""

import numpy as np


def random_vehicle(seed, mass, terrain):
    """A scenario as a dictionary. `terrain` is "log", "step", "trench" or "rough"."""
    rng = np.random.default_rng(seed)
    size, heft = (mass / 146) ** (1 / 3) * rng.uniform(0.8, 1.25), mass / 146
    pace, shake = size**-0.5, lambda: rng.uniform(0.85, 1.15)

    def metres(value):
        return f"{value * size} m"

    def part(kilograms, inertia, **lengths):
        masses = {"mass": f"{kilograms * heft} kg", "inertia": f"{inertia * heft * size**2} kg m^2"}
        return masses | {name: metres(value) for name, value in lengths.items()}

    speed, stall = 1.57 * pace * shake(), 900 * heft * size
    mover = {
        "kind": "crank-mover",
        "carrier": part(6, 0.05, radius=0.06 * shake()),
        "crank": part(0.3, 0.0004, length=0.08 * shake()),
        "leg": part(1.5, 0.02, length=0.38 * shake(), width=0.1),
        "gear": {"law": str(rng.choice(["uniform", "circular"])), "ratio": 2},
        "at": [metres(-0.7), "0 m"],
        "phase": f"{rng.uniform(0, 90)} deg",
        "motor": {
            "kind": "torque",
            "curve": [["0 rad/s", f"{stall} N m"], [f"{2 * speed} rad/s", f"{-stall} N m"]],
            "inertia": f"{2 * heft * size**2} kg m^2",
        },
    }
    at, height = metres(rng.uniform(1.4, 1.9)), metres(rng.uniform(0.04, 0.15))
    obstacles = {
        "log": {"diameter": height},
        "step": {"height": height},
        "trench": {"depth": height, "width": metres(0.4)},
    }
    ground = {"stiffness": f"{2.4e6 * heft / size * rng.uniform(0.5, 4)} N/m"}
    if terrain == "rough":
        ground["roughness"] = {"class": "D" if size > 0.5 else "B", "seed": seed}
    else:
        ground["obstacles"] = {"it": {"kind": terrain, "at": at, **obstacles[terrain]}}
    return {
        "run": {"duration": f"{4 / pace} s"},
        "chassis": {"mass": f"{120 * heft} kg", "pitch_inertia": f"{20 * heft * size**2} kg m^2"},
        "mechanisms": {"rear": mover, "front": {"like": "rear", "at": [metres(0.7), "0 m"]}},
        "terrain": ground,
    }
