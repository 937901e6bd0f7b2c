"""Telling a file's format by how it starts, so that it is read as what it is, or refused by name."""

import re

GPX, ERD, ESRI_GRID, OPENCRG = "a GPX track", "an ERD profile", "an ESRI grid", "an OpenCRG road"

_BINARY = {
    (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"): "a workbook or an archive",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a"): "a compressed archive",
    (b"\x89PNG",): "a PNG picture",
    (b"\xff\xd8\xff",): "a JPEG picture",
    (b"II*\0", b"MM\0*", b"II+\0"): "a TIFF picture or a GeoTIFF",
    (b"GIF87a", b"GIF89a"): "a GIF picture",
    (b"%PDF-",): "a PDF document",
    (b"\x89HDF",): "an HDF5 file",
    (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"): "a MATLAB file",
    (b"\x93NUMPY",): "a NumPy array",
    (b"PAR1\x15",): "a Parquet table",
    (b"LASF",): "a LAS point cloud",
    (b"SPPF",): "a PPF profile",
    (b"\0\0\x27\x0a",): "an ESRI shapefile",
}
_TEXT = {
    r"<.*?<gpx[\s>]|<gpx[\s>]": GPX,
    r"<.*?<kml[\s>]|<kml[\s>]": "a KML map",
    r"<.*?<svg[\s>]|<svg[\s>]": "an SVG drawing",
    r"<!doctype html|<html": "a web page",
    r"<\?xml": "an XML document",
    r"erdfilev": ERD,
    r"n(?:cols|rows)\s+\d+\s+n(?:cols|rows)\s": ESRI_GRID,
    r"(?:.*?\n)?\$(?:road_crg|kd_def)": OPENCRG,
    r'(?:\[\s*)?\{\s*"[^"\n]*"\s*:': "a JSON document",
    r"(?:999\s*\n[^\n]*\n\s*)?0\s*\n\s*section\s*\n": "a DXF drawing",
    r"solid[^\n]*\n\s*facet normal": "an STL solid",
    r"iso-10303-21;": "a STEP solid",
    r"version \S+git-lfs": "a Git LFS pointer",
}
_OPENING = 20_000  # characters


def binary_format(content: bytes) -> str | None:
    return next((name for starts, name in _BINARY.items() if content.startswith(starts)), None)


def text_format(text: str) -> str | None:
    """None for a plain table, and for whatever else isn't known."""
    opening = text[:_OPENING].lstrip().lower()
    return next((name for start, name in _TEXT.items() if re.match(start, opening, re.DOTALL)), None)
