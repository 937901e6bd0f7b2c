"""Each part's worst moment, as a card that shows the pose."""

from collections.abc import Iterator

import numpy as np

from ..strength.wording import factor_text
from ..summary.tally import Peak
from .peaks import Moment, moment
from .survey import Survey


def part_peaks(survey: Survey, name: str) -> Iterator[Moment]:
    """The weakest first."""
    parts = survey.summary["mechanisms"][name].get("strength", {})
    known = [part for part in parts if parts[part]["stress"] is not None]
    for part in sorted(known, key=lambda part: (parts[part].get("safety_factor", np.inf), -parts[part]["stress"])):
        own = parts[part]
        peak = Peak(own["stress"], int(np.abs(survey.time - own["time"]).argmin()))
        remarks = [own["at"]] * (own["at"] != part) + [own["mode"]]
        if "safety_factor" in own:
            remarks.insert(0, f"safety factor {factor_text(own['safety_factor'])}")
        found = moment(survey, name, part, peak, "MPa", ", ".join(remarks))
        yield found._replace(point=own["at"]) if part == "pin" and own["at"] != part else found
