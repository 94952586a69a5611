from datetime import datetime

import pytest

from haulplan.places import PlaceError, check_coordinates, find_place, localise, miles_between, zone_at, zone_named
from haulplan.places.coordinates import strays


@pytest.mark.parametrize(
    ("text", "name", "lat", "lon"),
    [
        ("Reno, NV", "Reno, NV", 39.53, -119.81),
        ("  RENO   nv ", "Reno, NV", 39.53, -119.81),
        ("Reno,Nevada, USA", "Reno, NV", 39.53, -119.81),
        ("100 N Sierra St, Reno, NV 89501-1234", "Reno, NV 89501", 39.53, -119.81),
        ("Acme Foods - Reno, NV", "Reno, NV", 39.53, -119.81),
        ("7032", "Kearny, NJ 07032", 40.76, -74.14),
        ("St. Louis, MO", "Saint Louis, MO", 38.63, -90.24),
        ("Ft Worth TX", "Fort Worth, TX", 32.75, -97.33),
        ("Charleston, West Virginia", "Charleston, WV", 38.35, -81.63),
        ("Coeur d'Alene, ID", "Coeur D Alene, ID", 47.68, -116.78),
        ("Brook Park, OH", "Brookpark, OH", 41.40, -81.81),
        ("New York, New York", "New York, NY", 40.75, -73.99),
    ],
)
def test_finds_a_place_however_it_is_typed(text, name, lat, lon):
    place = find_place(text)

    assert place.name == name
    assert miles_between(place.lat, place.lon, lat, lon) < 8


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("Rino, NV", '"Reno, NV"'),
        ("Boise, NV", '"Boise, ID"'),
        ("Springfield", '"Springfield, IL"'),
        ("Mumbai, India", '"India" is none'),
        ("Gelph, ON", '"Guelph, ON"'),
        ("Dovr, DE", '"Dover, DE"'),
        ("Neustadt, Germany", "Add the postcode"),
        ("Waco, TX 79901", "79901 is El Paso"),
        ("44135 Berlin, Germany", "44135 is Dortmund"),
        ("Reno, NV 83702", "83702 is Boise, ID"),
        ("Berlin 10115", "Outside the US, add the country"),
        ("89500", "89501 (Reno, NV)"),
    ],
)
def test_an_unknown_or_ambiguous_place_gets_suggestions(text, hint):
    with pytest.raises(PlaceError) as error:
        find_place(text)

    assert hint in str(error.value)


@pytest.mark.parametrize(
    ("text", "area", "lat", "lon"),
    [
        ("Reno, NV", "US/NV", 39.53, -119.81),
        ("Ontario, CA", "US/CA", 34.06, -117.65),
        ("Albuquerque, New Mexico", "US/NM", 35.10, -106.62),
        ("Toronto, CA", "CA/ON", 43.68, -79.39),
        ("12 King St, Guelph, Ontario", "CA/ON", 43.55, -80.25),
        ("M5V 2T6", "CA/ON", 43.64, -79.39),
        ("Regina, SK", "CA/SK", 50.45, -104.61),
        ("St. John's, NL", "CA/NL", 47.56, -52.71),
        ("Monterrey, NL", "MX/NLE", 25.68, -100.32),
        ("Utrecht, NL", "NL/Utrecht", 52.09, 5.12),
        ("Muenchen, Deutschland", "DE/Bayern", 48.14, 11.58),
        ("Hauptstr. 5, 10115 Berlin, DE", "DE/Berlin", 52.53, 13.38),
        ("A-4020 Linz", "AT/Oberösterreich", 48.30, 14.29),
        ("London SW1A 1AA", "GB/England", 51.50, -0.14),
    ],
)
def test_a_place_has_its_country_and_state_as_its_area(text, area, lat, lon):
    place = find_place(text)

    assert place.area == area
    assert miles_between(place.lat, place.lon, lat, lon) < 8


def test_a_postcode_alone_is_in_the_country_given():
    assert [find_place("10115", country).area for country in (None, "DE")] == ["US/NY", "DE/Berlin"]


def test_a_name_that_one_state_has_twice_asks_for_the_zip_code():
    with pytest.raises(PlaceError, match=r"several places\. Add the ZIP code: \d{5} .* or \d{5}"):
        find_place("Pleasantview, PA")


@pytest.mark.parametrize(
    ("lat", "lon", "cause"), [(0, 0, "0,0"), (-119.8, 39.5, "swapped"), (-74.1, 40.7, "swapped"), (95, 200, "globe")]
)
def test_catches_impossible_coordinates(lat, lon, cause):
    with pytest.raises(PlaceError, match=cause):
        check_coordinates(lat, lon)


def test_finds_a_swap_that_is_a_real_place_but_not_a_true_outlier():
    milan, turin, bologna, swapped_verona, anchorage = (
        (45.5, 9.2),
        (45.1, 7.7),
        (44.5, 11.3),
        (11, 45.4),
        (61.2, -149.9),
    )

    assert list(strays([milan, turin, bologna, swapped_verona])) == [3]
    assert strays([milan, turin, bologna, anchorage]) == {}


def test_zones_come_from_coordinates_or_names():
    assert [zone_at(33.45, -112.07), zone_at(41.6, -87.35)] == ["America/Phoenix", "America/Chicago"]
    assert [zone_named("Central Time"), zone_named("america/new york")] == ["America/Chicago", "America/New_York"]
    assert zone_named("../etc/passwd") is None


@pytest.mark.parametrize(
    ("wall", "meant", "remark"),
    [
        ("2030-03-10T01:59", "2030-03-10T01:59:00-06:00", None),
        ("2030-03-10T02:30", "2030-03-10T03:30:00-05:00", "skipped"),
        ("2030-11-03T01:30", "2030-11-03T01:30:00-05:00", "twice"),
    ],
)
def test_says_what_becomes_of_a_time_that_summer_time_skips_or_repeats(wall, meant, remark):
    instant, said = localise(datetime.fromisoformat(wall), "America/Chicago")

    assert instant.isoformat() == meant
    assert said is None if remark is None else remark in said
