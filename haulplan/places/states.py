"""The states of the US and Mexico, and Canada's provinces, by code."""

from haulplan.places.names import name_key

STATES = {
    "AL": "Alabama", "AK": "Alaska", "AZ": "Arizona", "AR": "Arkansas",
    "CA": "California", "CO": "Colorado", "CT": "Connecticut", "DE": "Delaware",
    "DC": "District of Columbia", "FL": "Florida", "GA": "Georgia", "HI": "Hawaii",
    "ID": "Idaho", "IL": "Illinois", "IN": "Indiana", "IA": "Iowa",
    "KS": "Kansas", "KY": "Kentucky", "LA": "Louisiana", "ME": "Maine",
    "MD": "Maryland", "MA": "Massachusetts", "MI": "Michigan", "MN": "Minnesota",
    "MS": "Mississippi", "MO": "Missouri", "MT": "Montana", "NE": "Nebraska",
    "NV": "Nevada", "NH": "New Hampshire", "NJ": "New Jersey", "NM": "New Mexico",
    "NY": "New York", "NC": "North Carolina", "ND": "North Dakota", "OH": "Ohio",
    "OK": "Oklahoma", "OR": "Oregon", "PA": "Pennsylvania", "RI": "Rhode Island",
    "SC": "South Carolina", "SD": "South Dakota", "TN": "Tennessee", "TX": "Texas",
    "UT": "Utah", "VT": "Vermont", "VA": "Virginia", "WA": "Washington",
    "WV": "West Virginia", "WI": "Wisconsin", "WY": "Wyoming", "PR": "Puerto Rico",
    "VI": "Virgin Islands", "GU": "Guam",
}  # fmt: skip

_CODES = {spelling.upper(): code for code, name in STATES.items() for spelling in (code, name)}


def state_code(text: str) -> str | None:
    """The postal code for "NV", "n.v." or "Nevada"."""
    return _CODES.get(" ".join(text.replace(".", "").upper().split()))


_REGIONS = {
    "CA": {
        "AB": "Alberta, Alta", "BC": "British Columbia", "MB": "Manitoba", "NB": "New Brunswick",
        "NL": "Newfoundland and Labrador, Newfoundland, NF", "NS": "Nova Scotia", "NU": "Nunavut, Nunavut Territory",
        "NT": "Northwest Territories, Northwest Territory", "ON": "Ontario, Ont", "PE": "Prince Edward Island, PEI",
        "QC": "Quebec, PQ, Que", "SK": "Saskatchewan, Sask", "YT": "Yukon",
    },
    # ISO's codes; then the name, the customary short forms and the two letters of US freight systems.
    "MX": {
        "AGU": "Aguascalientes, Ags, AG", "BCN": "Baja California, BC, BJ", "BCS": "Baja California Sur, BS",
        "CAM": "Campeche, Camp, CP", "CHP": "Chiapas, Chis", "CHH": "Chihuahua, Chih, CI",
        "CMX": "Ciudad de México, Distrito Federal, CDMX, DF", "COA": "Coahuila, Coahuila de Zaragoza, Coah, CU",
        "COL": "Colima, CL", "DUR": "Durango, Dgo, DG", "GUA": "Guanajuato, Gto, GJ, GT", "GRO": "Guerrero, GR",
        "HID": "Hidalgo, Hgo, HG", "JAL": "Jalisco, JA", "MEX": "Estado de México, México, Edomex, Edo Mex, EM",
        "MIC": "Michoacán, Michoacán de Ocampo, Mich, MH", "MOR": "Morelos, MR", "NAY": "Nayarit",
        "NLE": "Nuevo León, NL", "OAX": "Oaxaca, OA", "PUE": "Puebla, PU", "ROO": "Quintana Roo, Q Roo, QR",
        "QUE": "Querétaro, Querétaro de Arteaga, Qro, QA", "SLP": "San Luis Potosí, SL", "SIN": "Sinaloa, SI",
        "SON": "Sonora, SO", "TAB": "Tabasco, TA", "TAM": "Tamaulipas, Tamps, TM", "TLA": "Tlaxcala, Tlax, TL",
        "VER": "Veracruz, Veracruz de Ignacio de la Llave, VL", "YUC": "Yucatán, YC", "ZAC": "Zacatecas, ZT",
    },
}  # fmt: skip
_REGION_CODES = {
    (country, name_key(name)): code
    for country, regions in _REGIONS.items()
    for code, names in regions.items()
    for name in (code, *names.split(", "))
}


def region_code(text: str, country: str) -> str | None:
    """The code for "Ontario" in CA, or "N.L." in MX."""
    return _REGION_CODES.get((country, name_key(text.replace(".", ""))))


def area_of_state(text: str) -> str | None:
    """The area for a state or province of North America, such as "US/NY" or "CA/ON". The US comes first."""
    if code := state_code(text):
        return f"US/{code}"
    return next((f"{country}/{code}" for country in _REGIONS if (code := region_code(text, country))), None)
