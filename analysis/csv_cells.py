"""Cells for a CSV file that a spreadsheet will open."""


def text_cell(text: str) -> str:
    """A spreadsheet runs a cell that starts with =, +, - or @. An apostrophe in front keeps it text."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[:1] in ("\t", "\r") else text
