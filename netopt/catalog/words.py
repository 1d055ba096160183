"""What the words of a row say that it is: a resistor, a capacitor, a coil, or something else."""

import re
from functools import lru_cache
from typing import NamedTuple

NOUNS = {
    "R": "res|resistors?|resistencias?|widerst(?:and|ände|aende)|\\w*电阻器?",
    "C": "caps?|capacitors?|mlccs?|condensat(?:or|eur)s?|kondensator(?:en)?|elkos?|\\w*电容器?",
    "L": "ind|inductors?|coils?|chokes?|spulen?|\\w*电感器?",
}
# These rule a row out wherever they stand: a "resistor array" is no resistor.
_VETOES = {
    "marked as not fitted": "dn[pfi]|nopop|do not (?:fit|place|populate|install)|not fitted",
    "a ferrite bead": "beads?|ferritebead|磁珠",
    "a thermistor": "thermistors?|ntc|ptc|rtd",
    "a varistor": "varistors?|mov",
    "a light-dependent resistor": "photo ?resistors?|photocells?|ldr",
    "a fuse": "(?:poly)?fuses?",
    "an array": "arrays?|networks?|ntwrk|res net|r ?pack[0-9]*|0[0-9]{3} ?x[248]|排阻",
    "an adjustable part": "pots?|potentiometers?|poti|trim|trimmers?|trimpots?|variable|rheostats?",
    "a common-mode choke": "common ?mode|cmc",
    "a transformer": "transformers?|xfmr|xfrmr|coupled|baluns?",
    "a filter": "feed ?(?:through|thru)",
    "an assortment": "kits?|assortments?",
}
# These do so only before a noun: a "capacitor for the crystal" is a capacitor.
_OTHERS = {
    "a crystal or oscillator": "crystals?|xtal|resonators?|oscillators?|osc",
    "a diode": "diodes?|leds?|zener|schottky|rectifiers?|tvs|esd|varactors?",
    "a transistor": "transistors?|trans|(?:mos|j)?fets?|npn|pnp|[np] ch(?:annel)?|igbts?",
    "an integrated circuit": "ics?|amplifiers?|op ?amps?|regulators?|converters?|drivers?|mcu",
    "another kind of part": "conn|connectors?|headers?|switch(?:es)?|relays?|speakers?|buzzers?"
    "|antennas?|sensors?|cables?|batter(?:y|ies)|attenuators?|microphones?|motors?|modules?",
}
# These count only where there is no noun at all.
_HINTS = {
    "R": "(?:thick|thin|metal|carbon) film|carbon|shunt",
    "C": "[cn][0op][g0o]|[xyz][5-8][prstuv]|electrolytics?|tantalum|tant|ceramics?|mk[pst]",
    "a ferrite bead": "ferrites?",
    "a filter": "filters?",
    "a semiconductor": "(?:so[dt]|soic|t?s?sop|msop|[lt]?qf[np]|dfn|dip|do|to) ?[0-9]+[a-z]*",
}
_PHRASES = [
    (rank, what, re.compile(rf"(?<!\w)(?:{pattern})(?!\w)"))
    for rank, table in (("veto", _VETOES), ("noun", NOUNS | _OTHERS), ("hint", _HINTS))
    for what, pattern in table.items()
]
_WORD = re.compile(r"[^\W_]+")
_ANY_PHRASE = re.compile(
    "(?:^| )(?:{})(?: |$)".format(
        "|".join([*_VETOES.values(), *NOUNS.values(), *_OTHERS.values(), *_HINTS.values()])
    )
)
_REFERENCE = re.compile(r"([A-Z]{1,4})_?(?:[0-9]{1,4}[A-Z]?|\?)(?:$|[,;\s\-–_])", re.IGNORECASE)
_REFERENCE_LETTERS = {
    "R": "R",
    "C": "C",
    "L": "L",
    "a ferrite bead": "FB FL",
    "a thermistor": "RT TH NTC PTC",
    "an array": "RN RA RP",
    "an adjustable part": "RV VR POT CV VC",
    "a fuse": "F",
    "a transformer": "T TR",
    "a crystal or oscillator": "X Y XT XTAL OSC",
    "a diode": "D LED LD CR ZD",
    "a transistor": "Q",
    "an integrated circuit": "U IC",
    "another kind of part": "J JP P CN CON S SW K RL RLY LS BZ BT TP H M MH ANT LDR",
}
_REFERENCES = {key: what for what, keys in _REFERENCE_LETTERS.items() for key in keys.split()}
_SYMBOL = re.compile(
    r"(?:^|:)(?:(R|C|L)P?(?:$|[_-]|(?=[0-9]{4}(?![0-9A-Z])))|(?:(R)ES|(C)AP|(I)ND)[CMAP]+[0-9])",
    re.IGNORECASE,
)


class Meaning(NamedTuple):
    """Each is "R", "C", "L", the name of something else such as "a diode", or empty."""

    veto: str = ""
    noun: str = ""
    hint: str = ""


def meaning(text: str) -> Meaning:
    """The first veto, the first noun and the first hint among the words."""
    # Without their numbers, the descriptions of a long list are a few thousand phrases.
    return _meaning(tuple(filter(None, map(_words, text.split()))))


def category_meaning(cell: str) -> Meaning:
    """Like `meaning`, but "Inductors & Transformers" leaves it open, and a bare R is a resistor."""
    found = meaning(cell.rpartition("/")[2]) if "/" in cell else Meaning()
    found = found if found.noun or found.veto else meaning(cell)
    if re.search("(?i)inductors.*transformers", cell):
        return Meaning(hint="L")
    return Meaning(noun=cell.upper()) if cell.upper() in NOUNS else found


def symbol_meaning(cell: str) -> Meaning:
    """What a footprint or symbol such as `Device:R_Small` suggests. Beads borrow them freely."""
    found = meaning(cell)
    letter = next(filter(None, match.groups())) if (match := _SYMBOL.search(cell)) else ""
    return Meaning(found.veto, "", found.noun or letter.upper().replace("I", "L") or found.hint)


def reference_meaning(cell: str) -> str:
    """What references such as `R1, R2` stand for."""
    match = _REFERENCE.match(cell)
    return _REFERENCES.get(match[1].upper(), "") if match else ""


@lru_cache(maxsize=2**16)
def _words(chunk: str) -> str:
    """The words in the text between two spaces, less numbers and part numbers."""
    text = " ".join(_WORD.findall(chunk.lower()))
    if _ANY_PHRASE.search(text):
        return text
    return " ".join(filter(str.isalpha, text.split()))


@lru_cache(maxsize=2**16)
def _meaning(words: tuple[str, ...]) -> Meaning:
    text = " ".join(words)
    matches = ((pattern.search(text), rank, what) for rank, what, pattern in _PHRASES)
    found = sorted(((m.start(), rank, what) for m, rank, what in matches if m), reverse=True)
    return Meaning(**{rank: what for _, rank, what in found})
