"""Real processes: a tender is dropped in the folder, and from then on only the ELD speaks."""

from datetime import datetime, timedelta
from pathlib import Path

from haulplan.places import find_place
from tests.eld.vendors import TOKEN, Cab, serving
from tests.stack import Stack, eventually
from tests.x12.shipper import NOW, envelope, load_tender, parsed, set_up


def test_a_tender_is_accepted_driven_by_an_eld_feed_and_closed_by_its_214s(servers, tmp_path):
    with (
        serving() as vendors,
        Stack(servers, edi_root=tmp_path, samsara_url=vendors.url, motive_url=vendors.url, sweep_s=0.3) as stack,
    ):
        fleet = stack.new_fleet()
        inbox, outbox = map(Path, set_up(fleet, folder=True, accept_margin=100)["edi_folders"].values())
        fleet.api.patch("/v1/settings", json={"auto_dispatch": {"lead_min": 600}}).raise_for_status()
        vendors.cabs = [cab := Cab(1, "Driver One", "on_duty")]
        home, plant, market = map(find_place, ("Fernley, NV", "89431", "89801"))
        vendors.drive(cab, NOW, home.lat, home.lon, 0)
        fleet.api.put("/v1/connections/eld/samsara", json={"token": TOKEN, "every_s": 5}).raise_for_status()
        sent = []

        def told(start):
            for path in sorted(outbox.iterdir()):
                sent.extend("*".join(segment) for segment in parsed(path.read_text())[2])
                path.unlink()
            return [segment for segment in sent if segment.startswith(start)]

        def follow(*legs):
            """A leg is its first and last minute since NOW, and its ends. Docks lie a mile from a town's centre."""
            for begin, end, origin, destination in legs:
                for minute in range(begin, end + 1, 5):
                    share, at = (
                        (minute - begin) / (end - begin),
                        datetime.fromisoformat(NOW) + timedelta(minutes=minute),
                    )
                    lat, lon = (
                        a + share * (b - a) for a, b in ((origin.lat, destination.lat), (origin.lon, destination.lon))
                    )
                    fixes.append((at.isoformat(), lat + 0.015, lon, 45 * (origin != destination)))
            fleet.api.patch("/v1/settings", json={"clock": {"at": fixes[-1][0]}}).raise_for_status()  # time passes
            vendors.fixes.extend((cab.vehicle, *fix) for fix in fixes)
            fixes.clear()

        fixes = []
        eventually(inbox.exists, 600)
        (inbox / "tenders.edi").write_text(envelope(load_tender("GOOD"), load_tender("CHEAP", total="L3*****20000")))
        eventually(lambda: fleet.api.get("/v1/loads/GOOD").json()["status"] == "committed")
        [flag] = eventually(lambda: fleet.api.get("/v1/attention", params={"kind": "tender"}).json()["items"])
        assert "tenders CHEAP" in flag["message"]
        eventually(lambda: fleet.api.get(f"/v1/tenders/{flag['tender']}").json()["quote"])

        follow(
            (200, 240, home, plant),
            (245, 330, plant, plant),
            (335, 660, plant, market),
            (665, 750, market, market),
            (755, 1100, market, home),
        )
        eventually(lambda: told("AT7*CD"))
        assert told("AK9") + told("B1*") == ["AK9*A*2*2*2", "B1*HAUL*GOOD*20300114*A"]
        stops = [each.split("*") for each in told("AT7") if each[4:6] not in ("SD", "AG")]
        assert [(each[1], each[2]) for each in stops] == [(code, "NS") for code in ("X3", "CP", "AF", "X1", "D1", "CD")]
        # It stood from 08:00 to 09:35 and from 15:00 to 16:35, Pacific time. A town's fence takes minutes to cross.
        times = [int(each[6]) for each in stops]
        assert (times[0], times[3]) == (800, 1500) and 935 <= times[1] <= 950 and 1635 <= times[4] <= 1650
        assert fleet.api.get("/v1/loads/GOOD").json()["status"] == "delivered"
        assert TOKEN not in stack.logs() and '"level": "error"' not in stack.logs()
