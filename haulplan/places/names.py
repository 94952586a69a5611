"""What a search for a place finds, and the one spelling by which names are compared."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

_WORD = re.compile(r"[a-z0-9]+")
_SHORT_WORDS = {
    "st": "saint", "ste": "sainte", "ft": "fort", "mt": "mount", "hts": "heights", "spgs": "springs",
    "jct": "junction", "n": "north", "s": "south", "e": "east", "w": "west", "vlg": "village", "twp": "township",
    "cd": "ciudad",
}  # fmt: skip
# Letters that Unicode does not take apart into a plain one and an accent.
_LETTERS = str.maketrans({"ß": "ss", "ø": "o", "ł": "l", "đ": "d", "æ": "ae", "œ": "oe", "þ": "th", "ð": "d"})
# A postcode this far from its town is worth a remark, and at twice the distance one of the two is wrong.
FAR_MILES = 25


@dataclass(frozen=True)
class Place:
    name: str
    lat: float
    lon: float
    area: str
    """Its country and state, as in "US/NV"."""
    remark: str | None = None
    """What had to be assumed to find it, for the user."""
    before: str = ""
    """What the text had before the town: a street, or a firm's name."""

    @property
    def country(self) -> str:
        return self.area[:2]


@lru_cache(maxsize=4_096)
def name_key(name: str) -> str:
    """One spelling for "St. Louis" and "SAINT LOUIS", "McAllen" and "Mc Allen", "Łódź" and "Lodz"."""
    plain = name.lower()
    if not plain.isascii():
        plain = unicodedata.normalize("NFKD", plain.translate(_LETTERS)).encode("ascii", "ignore").decode()
    words = _WORD.findall(plain.replace("'", ""))
    return "".join(map(_SHORT_WORDS.get, words, words))


def endings(text: str) -> list[tuple[str, str]]:
    """The ways to cut text into a street or a firm, and a town, likeliest first: "12 Mill Rd, Reno", "Acme - Reno"."""
    cuts = [0, *(found.end() for found in list(re.finditer(r",| - |\(|:", text))[-1:])]
    if text[:1].isdigit():
        cuts += [cuts[-1] + found.start() for found in re.finditer(r"\S+", text[cuts[-1] :])][2:]
    return [(text[:cut].strip(" ,-(:"), text[cut:].strip()) for cut in cuts]


def suggest(names: list[str], otherwise: str = ". Give a ZIP code or coordinates") -> str:
    return ". Did you mean " + " or ".join(f'"{name}"' for name in names) + "?" if names else otherwise
