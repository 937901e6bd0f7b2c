"""Writes small OpenCRG files, as the standard lays them out."""

import numpy as np


def crg(grid, form="LRFI", channels=None, settings=(), blocks=""):
    """`grid` has a row every 0.5 m. Unless `channels` names them, its columns are long sections 1 m apart."""
    grid = np.asarray(grid, float)
    channels = channels or [f"long section {n + 1},m" for n in range(grid.shape[1])]
    settings = {
        "reference_line_start_u": 10,
        "reference_line_end_u": 10 + (len(grid) - 1) / 2,
        "reference_line_increment": 0.5,
        "long_section_v_increment": 1,
    } | dict(settings)
    header = [
        "$CT\nA road at 20 °C\n$\n$ROAD_CRG ! the road",
        *(f"{name.upper()} = {value}" for name, value in settings.items() if value is not None),
        f"$\n{blocks}$KD_Definition\n#:{form}\nU:reference line u,m,10,0.5",
        *(f"D:{channel}" for channel in channels),
        "$\n" + "$" * 72 + "\n",
    ]
    if form[2] == "B":
        size = 4 if form == "KRBI" else 8
        data = np.append(grid, [np.nan] * (-grid.size % (80 // size))).astype(f">f{size}").tobytes()
    else:
        width = 10 if form == "LRFI" else 20
        cells = [
            ["*missing*".rjust(width) if np.isnan(z) else f"{z:{width}.{width - 3}f}" for z in row] for row in grid
        ]
        rows = map("".join, cells)
        data = "".join(row[at : at + 80] + "\n" for row in rows for at in range(0, len(row), 80)).encode()
    return "\n".join(header).encode("latin-1") + data
