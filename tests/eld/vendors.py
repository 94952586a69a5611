"""Samsara and Motive, as one server on loopback that keeps to their paging and their errors."""

import json
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "made-up-token-4711"
PAGE = 2
SAMSARA_DUTIES = {"off_duty": "offDuty", "sleeper": "sleeperBed", "driving": "driving", "on_duty": "onDuty", None: ""}


@dataclass
class Cab:
    """A driver and the vehicle, which has the driver's id plus 1000."""

    id: int
    name: str
    duty: str | None = "off_duty"
    seconds_left: tuple = (39_600, 50_400, 28_800, 252_000)  # to drive, in the shift, before a break, in the cycle
    has_chosen_a_vehicle: bool = True
    more: dict = field(default_factory=dict)  # of Motive's fields

    @property
    def vehicle(self):
        return self.id + 1000


class Vendors(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.cabs, self.fixes, self.requests = [], [], []
        self.mishaps = []  # the next answers, as (status, headers, body)

    def drive(self, cab, at, lat, lon, speed=50):
        self.fixes.append((cab.vehicle, at, lat, lon, speed))

    def latest_fixes(self):
        return {fix[0]: fix for fix in self.fixes}

    def samsara(self, path, query):
        if path == "/fleet/vehicles/stats/feed":
            start = int(query.get("after", len(self.fixes)))
            fixes = self.fixes[start : start + 50] if "after" in query else list(self.latest_fixes().values())
            end, by_vehicle = start + len(fixes) * ("after" in query), {}
            for vehicle, at, lat, lon, speed in fixes:
                gps = {"time": at, "latitude": lat, "longitude": lon, "speedMilesPerHour": speed, "headingDegrees": 90}
                by_vehicle.setdefault(vehicle, []).append(gps)
            data = [{"id": str(vehicle), "name": "Tractor", "gps": gps} for vehicle, gps in by_vehicle.items()]
            return {"data": data, "pagination": {"endCursor": str(end), "hasNextPage": end < len(self.fixes)}}
        items = list(map(samsara_clocks if path == "/fleet/hos/clocks" else samsara_assignment, self.cabs))
        end = int(query.get("after", 0)) + PAGE
        pagination = {"endCursor": str(end) * (end < len(items)), "hasNextPage": end < len(items)}
        return {"data": items[end - PAGE : end], "pagination": pagination}

    def motive(self, path, query):
        def located(cab):
            fix = self.latest_fixes().get(cab.vehicle)
            return {"current_location": fix and {"located_at": fix[1], "lat": fix[2], "lon": fix[3], "speed": fix[4]}}

        noun, item = {
            "/v1/available_time": ("user", motive_clocks),
            "/v1/driver_locations": ("user", lambda cab: {"id": cab.id, "current_vehicle": {"id": cab.vehicle}}),
            "/v2/vehicle_locations": ("vehicle", lambda cab: {"id": cab.vehicle} | located(cab)),
        }[path]
        end = int(query["page_no"]) * PAGE
        pagination = {"per_page": PAGE, "page_no": int(query["page_no"]), "total": len(self.cabs)}
        return {f"{noun}s": [{noun: item(cab)} for cab in self.cabs[end - PAGE : end]], "pagination": pagination}


def samsara_clocks(cab):
    drive, shift, until_break, cycle = (1000 * seconds for seconds in cab.seconds_left)
    return {
        "driver": {"id": str(cab.id), "name": cab.name},
        "currentDutyStatus": {"hosStatusType": SAMSARA_DUTIES[cab.duty]},
        "clocks": {
            "drive": {"driveRemainingDurationMs": drive},
            "shift": {"shiftRemainingDurationMs": shift},
            "break": {"timeUntilBreakDurationMs": until_break},
            "cycle": {"cycleRemainingDurationMs": cycle, "cycleTomorrowDurationMs": cycle},
        },
    } | ({"currentVehicle": {"id": str(cab.vehicle), "name": "Tractor"}} if cab.has_chosen_a_vehicle else {})


def samsara_assignment(cab):
    parties = {"driver": {"id": str(cab.id)}, "vehicle": {"id": str(cab.vehicle)}}
    return parties | {"startTime": "2030-01-01T00:00:00Z", "isPassenger": False, "assignmentType": "static"}


def motive_clocks(cab):
    first, _, last = cab.name.partition(" ")
    left = dict(zip(("drive", "shift", "break", "cycle"), cab.seconds_left, strict=True))
    return {
        "id": cab.id,
        "first_name": first,
        "last_name": last,
        "duty_status": cab.duty,
        "available_time": left,
    } | cab.more


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        server.requests.append((time.monotonic(), self.path))
        is_samsara, query = address.path.startswith("/fleet"), dict(parse_qsl(address.query))
        sent = self.headers["Authorization"] if is_samsara else f"Bearer {self.headers['X-Api-Key']}"
        if server.mishaps:
            status, headers, body = server.mishaps.pop(0)
        elif sent != f"Bearer {TOKEN}":
            status, headers, body = 401, {}, json.dumps({"message": f"invalid token: {sent}", "requestId": "1"})
        elif address.path.startswith("/v3"):
            status, headers, body = 403, {}, json.dumps({"error_message": "no gateway"})
        else:
            status, headers = 200, {"Content-Type": "application/json"}
            body = json.dumps((server.samsara if is_samsara else server.motive)(address.path, query))
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body.encode())}).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@contextmanager
def serving():
    with Vendors() as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()
