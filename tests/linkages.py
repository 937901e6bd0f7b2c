"""Linkages for the tests, in metres, and short ways to build and run them."""

import numpy as np

from walkwheel.sim.scenario.load import Source

TURN = 2 * np.pi


def table(points, links, frame="O C", sliders=None, **keys):
    """Points are complex, a link is "A B", and a slider is "point start end". The first link is the input."""
    return {
        "kind": "linkage",
        "unit": "m",
        "frame": frame.split(),
        "input": next(iter(links)),
        "points": {name: [complex(place).real, complex(place).imag] for name, place in points.items()},
        "links": {name: {"points": own.split()} for name, own in links.items()},
        "sliders": {name: {"point": own.split()[0], "line": own.split()[1:]} for name, own in (sliders or {}).items()},
        **keys,
    }


def weighted(linkage):
    """Each link a uniform bar of 1 kg, or near enough."""
    heavy = {"mass": "1 kg", "inertia": "0.08 kg m^2"}
    return linkage | {key: {name: own | heavy for name, own in linkage[key].items()} for key in ("links", "sliders")}


def scenario(linkage, duration="1 s", **run):
    return Source("test", {"run": {"duration": duration, **run}, "mechanisms": {"it": linkage}}).load()


def build(linkage):
    return scenario(linkage)._spec.mechanisms["it"].build()


def turned(speed="60 rpm"):
    return {"motor": {"kind": "speed", "speed": speed}}


def four_bar(crank, coupler, rocker, ground, angle=1.0, side=1, **keys):
    """B is drawn roughly, and the lengths place it."""
    a = crank * np.exp(1j * angle)
    points = {"O": 0, "C": ground, "A": a, "B": (a + ground) / 2 + side * 1j * (ground - a)}
    links = {"crank": "O A", "coupler": "A B", "rocker": "C B"}
    return table(points, links, lengths={"A-B": coupler, "C-B": rocker}, **keys)


def parallelograms(count, angle=1.0, **keys):
    """In a row, each on the rocker of the last."""
    points = {f"O{k}": 2 * k for k in range(count + 1)} | {
        f"A{k}": 2 * k + np.exp(1j * angle) for k in range(count + 1)
    }
    links = {f"crank{k}": f"O{k} A{k}" for k in range(count + 1)}
    links |= {f"coupler{k}": f"A{k} A{k + 1}" for k in range(count)}
    return table(points, links, " ".join(f"O{k}" for k in range(count + 1)), **keys)


def parallel_cranks(third=4, angle=1.0):
    """Three equal cranks on one coupler: one is redundant."""
    pivots = {"O": 0, "C": 2, "D": third}
    pins = {name: place + np.exp(1j * angle) for name, place in zip("ABE", pivots.values(), strict=True)}
    return table(pivots | pins, {"crank": "O A", "coupler": "A B E", "second": "C B", "third": "D E"}, "O C D")


def triad(crank=0.3, **keys):
    points = {"O": 0, "C": 4.5 - 2j, "D": 3 + 6j, "A": crank, "P": 2.5 + 1.5j, "Q": 4.5 + 1.2j, "R": 3.6 + 3j}
    links = {"crank": "O A", "rod": "A P", "plate": "P Q R", "lower": "C Q", "upper": "D R"}
    return table(points, links, "O C D", **keys)


def parallel_triad(angle=1.0):
    """A plate that shifts without turning, on two parallel cranks and a rod. No dyad places it, and it lies flat."""
    arm = np.exp(1j * angle)
    points = {"O": 0, "C": 2j + 3, "D": 2j + 5, "A": arm, "P": arm + 2.5 + 0.5j, "Q": 2j + 3 + arm, "R": 2j + 5 + arm}
    return table(points, {"crank": "O A", "rod": "A P", "plate": "P Q R", "left": "C Q", "right": "D R"}, "O C D")


def slotted_rocker(crank, offset=0.0):
    """The pivots are 1 apart, and the slot passes `offset` from the rocker's."""
    pin = crank * np.exp(1j)
    span = pin + 1
    along = span / (np.sqrt(abs(span) ** 2 - offset**2) + 1j * offset)
    points = {"O": 0, "C": -1, "A": pin, "S": pin - 0.2 * along, "T": pin + along}
    return table(points, {"crank": "O A", "rocker": "C S T"}, sliders={"block": "A S T"})


def scotch_yoke(pin=1):
    points = {"O": 0, "G": 2, "H": 6, "A": pin, "S": 1 - 1.5j, "T": 1 + 1.5j, "U": 3, "V": 4}
    sliders = {"block": "A S T", "near": "U G H", "far": "V G H"}
    return table(points, {"crank": "O A", "yoke": "S T U V"}, "O G H", sliders)


_BASE = {"O": 0, "C": 3, "A": 0.8j, "B": 2.8 + 2.2j}
_FOUR = {"crank": "O A", "coupler": "A B", "rocker": "C B"}
ZOO = {
    "watt": table(
        _BASE | {"D": 4 + 1.5j, "E": 6.5 + 2.5j, "F": 6},
        _FOUR | {"rocker": "C B D", "rod": "D E", "output": "F E"},
        "O C F",
    ),
    "stephenson": table(
        _BASE | {"D": 1 + 3j, "E": 4 + 5j, "F": 6 + 2j},
        _FOUR | {"coupler": "A B D", "rod": "D E", "output": "F E"},
        "O C F",
    ),
    "stephenson driven from the other end": table(
        {"O": 0, "C": 4, "A": 0.5j, "D": 2 + 2j, "E": 0.5 + 3j, "F": 3.5 + 3.5j, "G": 4.5 + 2j},
        {"crank": "O A", "plate": "A D E", "lower": "D G", "upper": "E F", "rocker": "C G F"},
    ),
    "three links on a pin": table(
        _BASE | {"E": 6, "G": 5, "H": 8}, _FOUR | {"rod": "B E"}, "O C G H", {"ram": "E G H"}
    ),
    "slider on the coupler": table(
        _BASE | {"D": 1.4 + 1.5j, "F": 1 + 5j}, _FOUR | {"arm": "F D"}, "O C F", {"block": "D A B"}
    ),
    "whitworth": table(
        {"O": 0, "C": -0.5j, "A": 1j, "T": 1.5j, "D": -1.5j, "E": 3 - 0.5j, "H": 5 - 0.5j},
        {"crank": "O A", "lever": "C T D", "rod": "D E"},
        "O C H",
        {"block": "A C T", "ram": "E C H"},
    ),
    "scotch yoke": scotch_yoke(),
    "rough scotch yoke": scotch_yoke(0.9 + 0.1j),
    "tangent": table(
        {"O": 0, "T": 3j, "P": 1j, "G": 1j - 1, "H": 1j + 1},
        {"arm": "O T"},
        "O G H",
        {"block": "P O T", "ram": "P G H"},
    ),
    "trammel with a crank": table(
        {"O": 0, "X": 3, "Y": 3j, "A": 0.6 + 0.8j, "P": 1.2, "Q": 1.6j},
        {"crank": "O A", "bar": "A P Q"},
        "O X Y",
        {"across": "P O X", "up": "Q O Y"},
    ),
    "sliding triad": table(
        {"O": 0, "A": 0.3j, "P": 2.5 + 1j, "Q": 4, "R": 2 + 3j, "G": 6, "U": 2, "V": 2 + 5j},
        {"crank": "O A", "rod": "A P", "plate": "P Q R"},
        "O G U V",
        {"low": "Q O G", "high": "R U V"},
    ),
    "offset slot": slotted_rocker(0.5, 0.2),
    "slot through the pivot": slotted_rocker(1.0),
    "drag link": four_bar(3, 3.5, 4, 1),
    "double rocker": four_bar(3, 1, 3.2, 3.5),
    "1-3-2-2": four_bar(1, 3, 2, 2),
    "kite": four_bar(1, 2, 2, 1),
    "antiparallelogram": four_bar(1, 2, 1, 2, side=-1),
    "parallel cranks": parallel_cranks(),
    "triad": triad(),
    "rocking triad": triad(1.5),
    "parallel triad": parallel_triad(),
    "parallel triad drawn flat": parallel_triad(0.0),
}
