"""Frames to a GIF or an MP4. They stream through ffmpeg, so memory doesn't grow with the film."""

import subprocess
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np
from PIL import Image, ImageColor

from ...sim.errors import InputError
from . import palette
from .film import Film

_PALETTE_FRAMES = 8
_EXACT_COLOURS = 48  # the commonest ones, which fill areas. The rest of a GIF's palette smooths edges.
_BLENDED_COLOURS = 110
_H264 = (
    "-vf", "scale=out_color_matrix=bt709:flags=fast_bilinear,format=yuv420p",
    "-c:v", "libx264", "-preset", "superfast", "-crf", "22", "-bf", "0",
    "-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "iec61966-2-1",
    "-movflags", "+faststart", "-f", "mp4",
)  # fmt: skip
_GIF = ("-lavfi", "paletteuse=dither=none:diff_mode=rectangle", "-loop", "0", "-f", "gif")


def write_video(film: Film, path: Path, fps: float, progress: Callable[[float], None] | None) -> None:
    """Raises `EncoderError` if ffmpeg fails."""
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w+", errors="replace") as log:
        coding = _H264
        if path.suffix.lower() == ".gif":
            _gif_palette(film).save(Path(folder, "palette.png"))
            coding = ("-i", f"file:{Path(folder, 'palette.png')}", *_GIF)
        source = ("-f", "rawvideo", "-pix_fmt", "rgba", "-s", "{}x{}".format(*film.size), "-r", f"{fps:g}", "-i", "-")
        # "file:" keeps ffmpeg from reading a name as an option or an address.
        encoder = _start_ffmpeg(["-v", "error", "-y", *source, *coding, f"file:{path.absolute()}"], log)
        assert encoder.stdin is not None
        try:
            with suppress(BrokenPipeError):
                for number in range(len(film)):
                    encoder.stdin.write(film.frame(number).data)
                    if progress:
                        progress((number + 1) / len(film))
                encoder.stdin.close()
            failed = encoder.wait()
        finally:
            encoder.kill()
            encoder.wait()
            with suppress(OSError):
                encoder.stdin.close()
        log.seek(0)
        if complaint := log.read().strip() if failed else "":
            raise EncoderError(complaint.splitlines()[0])
        if failed:
            raise EncoderError(f"exit {failed}")


class EncoderError(Exception):
    """ffmpeg's own words for why it stopped."""


def _start_ffmpeg(arguments: list[str], log: IO[str]) -> "subprocess.Popen[bytes]":
    from imageio_ffmpeg import get_ffmpeg_exe

    try:
        return subprocess.Popen([get_ffmpeg_exe(), *arguments], stdin=subprocess.PIPE, stdout=log, stderr=log)
    except (RuntimeError, OSError):
        raise InputError(
            "ffmpeg can't be started, and an animation needs it. Install it, or set IMAGEIO_FFMPEG_EXE to where it is."
        ) from None


def _gif_palette(film: Film) -> Image.Image:
    """One palette for the whole film, as the 16 × 16 picture that ffmpeg wants."""
    numbers = np.unique(np.linspace(0, len(film) - 1, _PALETTE_FRAMES).astype(int))
    pixels = np.concatenate([film.frame(number).view(np.uint32).ravel().copy() for number in numbers])
    colours, counts = np.unique(pixels[np.flatnonzero(np.diff(pixels, prepend=0) == 0)], return_counts=True)
    exact = colours[np.argsort(-counts)[:_EXACT_COLOURS]].view(np.uint8).reshape(-1, 4)[:, :3]
    # Among the many shades of a ground in 3-D, a small mark would lose its colour.
    marks = [ImageColor.getrgb(colour) for colour in (palette.SLIP, palette.FORCE, *palette.PATHS, *palette.SERIES)]
    exact = np.concatenate([exact, np.array(marks, np.uint8)])
    # Each colour counts once, so that a rare mark keeps its hue.
    every = np.unique(pixels).view(np.uint8).reshape(1, -1, 4)[..., :3]
    blended = np.array(Image.fromarray(every).quantize(_BLENDED_COLOURS).getpalette(), np.uint8).reshape(-1, 3)
    return Image.fromarray(np.resize(np.concatenate([exact, blended[:_BLENDED_COLOURS]]), (16, 16, 3)))
