"""Units as people write them."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

Kind = Literal["length", "step", "angle", "signal", "ratio", "decibel", "time"]

_PREFIXES = {"": 1.0, "k": 1e3, "d": 0.1, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_PREFIX_WORDS = {
    "kilo": "k",
    "de[cz]i": "d",
    "[cz]enti": "c",
    "mill?i": "m",
    "mi[ck]ro|mu|my": "u",
    "nano": "n",
    "pi[ck]o": "p",
}
_SCALED: tuple[tuple[str, Kind, str], ...] = (
    (r"m|met(?:er|re|ro)[sn]?|metri", "length", "m"),
    (r"rad|radian(?:s|t|es|ti)?", "angle", "rad"),
    (r"a|amps?|amperes?", "signal", "A"),
    (r"v|volts?|voltios?", "signal", "V"),
    (r"w|watts?", "signal", "W"),
    (r"w/(?:[cm]?m)\^?2", "signal", "W/area"),
    (r"lx|lux", "signal", "lx"),
    (r"s|secs?|seconds?|sekunden?", "time", "s"),
)
_FIXED: tuple[tuple[str, Kind, str, float], ...] = (
    (r"microns?|mikron|micras?|u|мкм|微米", "length", "µm", 1e-6),
    (r"мм|毫米", "length", "mm", 1e-3),
    (r"см", "length", "cm", 1e-2),
    (r"м", "length", "m", 1.0),
    (r"angstro?e?ms?", "length", "angstrom", 1e-10),
    (r"in|inch|inches|zoll", "length", "inch", 0.0254),
    (r"mils?|thou", "length", "mil", 2.54e-5),
    (r"ft|foot|feet", "length", "ft", 0.3048),
    (r"°|degs?|degrees?|degres?|grad|grados?|gradi|graus?", "angle", "deg", math.pi / 180),
    (r"arcmin", "angle", "arcmin", math.pi / 10_800),
    (r"arcsec", "angle", "arcsec", math.pi / 648_000),
    (r"(?:pi|π)(?:rad)?", "angle", "π rad", math.pi),
    (r"turns?|cycles?|waves?", "angle", "turns", 2 * math.pi),
    (r"px|pix|pixels?|pixeles", "step", "pixels", 1.0),
    (r"(?:motor|micro)?steps?|schritte?|pasos?|ticks?|skt", "step", "steps", 1.0),
    (r"%|percent|prozent|pct|%max|%ofscalemax", "ratio", "%", 0.01),
    (r"1|-|none|unitless|dimensionless", "ratio", "1", 1.0),
    (r"a\.?u\.?|u\.?a\.?|w\.?e\.?|arb\.?(?:u\.?|units?)?|arbitraryunits?", "signal", "a.u.", 1.0),
    (r"counts?(?:/s)?|cts|cps|adu|dn|photons|ph/s.*", "signal", "counts", 1.0),
    (r"db[mw]?", "decibel", "dB", 1.0),
)
_FACTOR = re.compile(
    r"[x×*]?(?:10(?:\^|(?=-))(-?\d\d?)|(\d+(?:[.,]\d+)?(?:e[-+]?\d\d?)?|\.\d+))[*·×]?(.+)"
)
_PER_STEP = re.compile(r"(?<=.)(?:/|per)(?:px|pixel|step)$")


@dataclass(frozen=True)
class Unit:
    """A unit: its kind, its tidy name and its size in `base`, which is SI where there is one."""

    kind: Kind
    name: str
    size: float
    base: str = ""


def plain(text: str) -> str:
    """Return `text` without accents, LaTeX or a garbled µ, keeping its letter case."""
    text = re.sub("Âµ|Î¼|Вµ|¬µ|┬Á", "µ", text).replace("Â°", "°").replace("º", "°")
    text = re.sub(r"(?:^|(?<=[\[(]))\s*[ÅÅ]\s*(?=[\])]|$)", "angstrom", text)
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", r"^\g<0>", text)
    text = re.sub(r"\\(?:si|unit|text|mathrm|mathbin|rm)\b|\\[,;:! ]|\^?\\circ", _latex, text)
    text = re.sub(r"\\(?:text|up)?(?:mu|micro)\s*", "µ", text)
    text = re.sub(r"[$\\{}]", "", text).replace("−", "-").replace("⁻", "-")
    letters = unicodedata.normalize("NFKD", text)
    return "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))


def _latex(command: re.Match[str]) -> str:
    return "°" if command[0].endswith("circ") else " "


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """Return the unit that all of `text` names, such as "Meters", "mu A" or "5.2um"."""
    if len(text) > 60:
        return None
    word = re.sub(r"\s+", "", re.sub(r"^\s*(in|en)\s+(?=\S)", "", plain(text).casefold()))
    word = _PER_STEP.sub("", word.replace("μ", "u"))
    if unit := _named(word):
        return unit
    if not (match := _FACTOR.fullmatch(word)) or not (unit := _named(match[3])):
        return None
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", match[2] or ""):
        return None
    factor = 10.0 ** int(match[1]) if match[1] else float(match[2].replace(",", "."))
    if not 1e-30 < factor < 1e30 or unit.kind in ("step", "ratio", "decibel"):
        return None
    return Unit(unit.kind, f"{factor:.12g} {unit.name}", factor * unit.size, unit.base)


def _named(word: str) -> Unit | None:
    for pattern, kind, name, size in _FIXED:
        if re.fullmatch(pattern, word):
            return Unit(kind, name, size, name)
    for pattern, letter in _PREFIX_WORDS.items():
        word = re.sub(f"^(?:{pattern})-?(?=.)", letter, word)
    for pattern, kind, base in _SCALED:
        if match := re.fullmatch(f"([kdcmunp]?)(?:{pattern})", word):
            if kind != "length" and match[1] in ("d", "c"):
                return None
            return Unit(kind, match[1].replace("u", "µ") + base, _PREFIXES[match[1]], base)
    return None
