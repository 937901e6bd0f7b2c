"""Why a linkage can't be simulated, naming the links."""

from collections.abc import Iterable

from ...errors import InputError
from ...wording import listing
from ..base import FRAME


def _named(links: Iterable[str]) -> str:
    return listing(link for link in links if link != FRAME)


def has_no_freedom(links: Iterable[str]) -> InputError:
    return InputError(
        f"the linkage has no freedom: the joints of {_named(links)} make a rigid structure with the frame. "
        "Remove a link or a joint. If a link is meant to be redundant, make its lengths exact.",
        "links",
    )


def has_more_freedom(links: Iterable[str], spare: int) -> InputError:
    return InputError(
        f"the linkage has {1 + max(spare, 1)} degrees of freedom, and one input: {_named(links)} can move while "
        "the input is held. Add a link or a slider, or pin them to another link by a point that both have.",
        "links",
    )


def cannot_close(links: Iterable[str], why: str = "") -> InputError:
    return InputError(
        f"{_named(links)} can't close with the input as drawn{why}. "
        "Change their lengths, or draw the input at an angle that it can reach.",
        "lengths",
    )


def is_drawn_singular(links: Iterable[str]) -> InputError:
    return InputError(
        f"as drawn, {_named(links)} can swing while the input is held, and the input can't move them from there. "
        "Draw the linkage at another angle of the input.",
        "points",
    )


def is_too_entangled(links: Iterable[str], most: int) -> InputError:
    return InputError(
        f"{_named(links)} can only be placed all at once, and the limit for that is {most} links. "
        "Join bars that make a rigid truss into one link, or choose another input.",
        "links",
    )


def never_repeats(links: Iterable[str], turns: int) -> InputError:
    return InputError(
        f"the motion of {_named(links)} doesn't repeat within {turns} turns of the input. "
        "Change a length, so that they pass fewer change points.",
        "links",
    )
