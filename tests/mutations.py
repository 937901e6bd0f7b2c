"""Seeded ways to damage a scenario or a file, as slips of the hand and broken exports do."""

import copy
import re

ODD_VALUES = [
    0, -1, 1, 3, 0.5, 1e-300, 1e300, 10**30, float("nan"), float("inf"), True, "", " ", "word", "0 m", "1 kg", "5 rpm",
    "1e999 m", "9**9**9", "1,234 mm", "\0", "../missing.csv", ".", [], [0], [0, 0], ["1 m", "1 m"], [[]],
    [["0 s", "0 rpm"]], {}, {"kind": "step"}, {"a": {"b": {}}},
]  # fmt: skip
FACTORS = [0, -1, 0.1, 0.5, 0.9, 1.000001, 1.1, 2, 10]
EXTREME_FACTORS = [1e-14, 1e-9, 1e-6, 1e-3, 1e3, 1e6, 1e9, 1e12, -1e6]
ODD_TEXT = [
    b"", b" ", b"\n", b"\r", b"\t", b",", b";", b".", b'"', b"'", b"#", b"-", b"*", b"$", b"=", b"[", b"]", b"{", b"(",
    b"\0", b"\xff", b"\xef\xbb\xbf", b"0", b"9", b"e9", b"nan", b"inf", b"1e999", b"1e-320",
    b"9" * 400, b"\x7f\xf0\0\0",
]  # fmt: skip
_NUMBER = r"-?\d+\.?\d*(?:e-?\d+)?"


def _places(holder):
    for key, value in holder.items() if isinstance(holder, dict) else enumerate(holder):
        yield holder, key
        if isinstance(value, dict | list):
            yield from _places(value)


def _scaled(value, factor):
    if isinstance(value, str):
        return re.sub(rf"^{_NUMBER}", lambda number: f"{float(number[0]) * factor:.12g}", value)
    return value * factor if isinstance(value, int | float) else value


def scaled_throughout(value, factor):
    if isinstance(value, list):
        return [scaled_throughout(each, factor) for each in value]
    return value if isinstance(value, bool) else _scaled(value, factor)


def mutated_document(document, random):
    """Mostly with other numbers, since those get past the readers and reach the physics."""
    document = copy.deepcopy(document)
    for _ in range(random.choice([1, 1, 2, 3])):
        places = list(_places(document))
        numbers = [(holder, key) for holder, key in places if re.match(_NUMBER, str(holder[key]))]
        how = random.choice(["scale"] * 4 + ["extreme"] * 3 + ["odd", "remove", "copy", "rename"])
        holder, key = random.choice(numbers if numbers and how in ("scale", "extreme") else places)
        if how in ("scale", "extreme"):
            holder[key] = _scaled(holder[key], random.choice(FACTORS if how == "scale" else EXTREME_FACTORS))
        elif how == "odd":
            holder[key] = copy.deepcopy(random.choice(ODD_VALUES))
        elif how == "copy":
            alike = [other[own] for other, own in places if type(other[own]) is type(holder[key])]
            holder[key] = copy.deepcopy(random.choice(alike))
        elif how == "rename" and isinstance(holder, dict):
            holder[str(random.choice(places)[1])] = holder.pop(key)
        else:
            del holder[key]
    return document


def mutated_bytes(content, random):
    for _ in range(random.choice([1, 1, 2, 4])):
        lines, numbers = content.split(b"\n"), list(re.finditer(_NUMBER.encode(), content))
        at, line, other = random.randrange(len(content) + 1), *(random.randrange(len(lines)) for _ in "12")
        how = random.choice(["number"] * 4 + ["insert", "overwrite", "cut", "drop", "repeat", "swap", "everywhere"])
        if how == "number" and numbers:
            number = random.choice(numbers)
            scaled = _scaled(number[0].decode(), random.choice(FACTORS + EXTREME_FACTORS)).encode()
            content = content[: number.start()] + scaled.rjust(len(number[0])) + content[number.end() :]
        elif how in ("insert", "overwrite"):
            odd = random.choice(ODD_TEXT)
            content = content[:at] + odd + content[at + len(odd) * (how == "overwrite") :]
        elif how == "cut":
            content = content[:at]
        elif how == "everywhere":
            content = content.replace(
                random.choice([b",", b".", b"\n", b" ", b"0", b"-"]), random.choice(ODD_TEXT[:19])
            )
        else:
            if how == "swap":
                lines[line], lines[other] = lines[other], lines[line]
            else:
                lines[line : line + 1] = [lines[line]] * (2 if how == "repeat" else 0)
            content = b"\n".join(lines)
    return content
