"""Equipment codes of TMSs and load boards, as capabilities."""

import re
import unicodedata
from collections.abc import Mapping

# A code for a choice of trailers ("VR", van or reefer) is read as the first, which the second can stand in for.
_TRAILERS = {
    "van": "v, dv, drv, dry, dryvan, dry van, van, vn, va, vv, vw, vl, vr, vf, vfr, box, curtainsider",
    "reefer": "r, rf, rfr, ref, reef, refer, reefer, refrigerated, refrigerated van, reefer van, ra, frozen, "
    "temp control, temperature controlled",
    "flatbed": "f, fb, fbe, flt, flat, flatbed, flat bed, fa, fd, fsd, ft, fs",
    "step_deck": "sd, sdk, step, stepdeck, step deck, drop deck, dropdeck",
    "double_drop": "dd, double drop",
    "lowboy": "lb, lowboy, low boy, rgn, rg, removable gooseneck",
    "conestoga": "cn, conestoga",
    "hotshot": "hs, fh, hotshot, hot shot",
    "tanker": "t, tnk, tank, tanker, ta",
    "hopper": "hb, hopper, hopper bottom",
    "container": "c, cont, container, chassis, intermodal, im",
    "power_only": "po, power, power only",
    "straight_truck": "sb, box truck, straight truck, straight box",
    "auto_carrier": "ac, auto carrier, car hauler",
}
_EXTRAS = {
    "hazmat": "h, hz, haz, hazmat, haz mat",
    "team": "team, tm",
    "twic": "twic",
    "liftgate": "liftgate, lift gate",
}
_CODES = {code: [name] for name, codes in (_TRAILERS | _EXTRAS).items() for code in codes.split(", ")}
_CODES |= {
    trailer[0] + letter: [trailer, extra]
    for trailer in ("van", "reefer", "flatbed")
    for letter, extra in (("z", "hazmat"), ("m", "team"))
}
# The letters of a commercial licence's endorsements mean other things than the same letters do as trailers.
_ENDORSEMENTS = {"h": ["hazmat"], "n": ["tank"], "x": ["hazmat", "tank"], "t": ["doubles"], "tanker": ["tank"]}
_LENGTH = re.compile(r"(?<!\d)(?:2[0-9]|4[0-9]|53|57)(?!\d) ?(?:'|\u2019|ft\b\.?|foot\b|feet\b)?")
_ANYTHING = ("", "any", "all", "none", "no", "unk", "unknown")
_SAY_NOTHING = re.compile(r"\b(?:trailer|f?tl|(?:full )?truckload|standard|air ride|logistics?|vented|tarps?|sides)\b")

TRAILERS = tuple(_TRAILERS)
KNOWN = frozenset((*_TRAILERS, *_EXTRAS, "tank", "doubles"))


def read_equipment(cell: object, own_codes: Mapping[str, str], *, endorsements: bool = False) -> list[str]:
    """The capabilities in "RFR", "53' Dry Van" or "V, hazmat". An unknown code stands for itself, in lower case."""
    own = {code.lower().strip(): name for code, name in own_codes.items()}
    text = unicodedata.normalize("NFKC", str(cell)).lower()
    names = []
    for part in [text] if text in own else re.split(r"\bw/|[,;/|+&]| or | and | with ", text):
        code = " ".join(_SAY_NOTHING.sub(" ", _LENGTH.sub(" ", re.sub(r"[-_().]", " ", part))).split())
        if part.strip() in own:
            names.append(own[part.strip()])
        elif endorsements and code in _ENDORSEMENTS:
            names += _ENDORSEMENTS[code]
        elif code in _CODES:
            names += _CODES[code]
        elif code and all(word in _CODES for word in code.split()):
            names += [name for word in code.split() for name in _CODES[word]]
        elif code not in _ANYTHING or part.strip().isdecimal():
            names.append(part.strip())
    return list(dict.fromkeys(names))
