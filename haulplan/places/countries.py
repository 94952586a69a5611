"""The countries whose places are known, by name and by position."""

from functools import cache
from importlib.resources import files

from haulplan.model.local_time import zone_at
from haulplan.places.names import name_key

# The English name, then others. Single letters are the vehicle signs that go before a postcode, as in "D-10115".
_NAMES = {
    "US": "United States, USA, United States of America, America, PR",
    "CA": "Canada, CAN",
    "MX": "Mexico, MEX",
    "AD": "Andorra, AND",
    "AL": "Albania, ALB",
    "AT": "Austria, AUT, Österreich, A",
    "BA": "Bosnia and Herzegovina, BIH, Bosnia",
    "BE": "Belgium, BEL, België, Belgique, Belgien, B",
    "BG": "Bulgaria, BGR",
    "CH": "Switzerland, CHE, Schweiz, Suisse, Svizzera",
    "CY": "Cyprus, CYP",
    "CZ": "Czechia, CZE, Czech Republic, Česko, Česká republika, Tschechien",
    "DE": "Germany, DEU, Deutschland, Allemagne, Alemania, Niemcy, GER, D",
    "DK": "Denmark, DNK, Danmark, Dänemark",
    "EE": "Estonia, EST, Eesti",
    "ES": "Spain, ESP, España, Espagne, Spanien, E",
    "FI": "Finland, FIN, Suomi",
    "FR": "France, FRA, Frankreich, Francia, F",
    "GB": "United Kingdom, GBR, UK, Great Britain, England, Scotland, Wales, Northern Ireland",
    "GR": "Greece, GRC, EL, Hellas",
    "HR": "Croatia, HRV, Hrvatska",
    "HU": "Hungary, HUN, Magyarország, Ungarn, H",
    "IE": "Ireland, IRL, Éire",
    "IS": "Iceland, ISL",
    "IT": "Italy, ITA, Italia, Italie, Italien, I",
    "LI": "Liechtenstein, LIE",
    "LT": "Lithuania, LTU, Lietuva",
    "LU": "Luxembourg, LUX, Luxemburg, L",
    "LV": "Latvia, LVA, Latvija",
    "MC": "Monaco, MCO",
    "MD": "Moldova, MDA",
    "ME": "Montenegro, MNE",
    "MK": "North Macedonia, MKD, Macedonia",
    "MT": "Malta, MLT",
    "NL": "Netherlands, NLD, The Netherlands, Nederland, Holland, Niederlande, Pays-Bas",
    "NO": "Norway, NOR, Norge",
    "PL": "Poland, POL, Polska, Polen",
    "PT": "Portugal, PRT, P",
    "RO": "Romania, ROU",
    "RS": "Serbia, SRB, Srbija",
    "SE": "Sweden, SWE, Sverige, Schweden",
    "SI": "Slovenia, SVN, Slovenija, SLO",
    "SK": "Slovakia, SVK, Slovensko",
    "UA": "Ukraine, UKR",
}
COUNTRIES = {code: names.partition(",")[0] for code, names in _NAMES.items()}
AMERICAS = frozenset(("US", "CA", "MX"))
EUROPE = frozenset(COUNTRIES) - AMERICAS
_US_TERRITORIES = frozenset(("PR", "VI", "GU"))


def _key(text: str) -> str:
    return text.upper() if len(text) == 1 else name_key(text.replace(".", ""))


_CODES = {_key(name): code for code, names in _NAMES.items() for name in (code, *names.split(", "))}


def country_code(text: str) -> str | None:
    """The ISO code for "de", "DEU", "Germany" or "Deutschland"."""
    return _CODES.get(_key(text.strip()))


@cache
def _zone_countries() -> dict[str, str]:
    lines = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8").splitlines()
    return {cells[2]: cells[0] for line in lines if len(cells := line.split("\t")) > 2}


def country_of_zone(zone: str | None) -> str | None:
    """The ISO code of the country, known here or not, that has this time zone."""
    country = _zone_countries().get(zone or "")
    return "US" if country in _US_TERRITORIES else country


def country_at(lat: float, lon: float) -> str | None:
    return country_of_zone(zone_at(lat, lon))


def is_metric(country: str | None) -> bool:
    """Whether roads there are measured in kilometres."""
    return country not in (None, "US", "GB")
