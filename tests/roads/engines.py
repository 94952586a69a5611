"""Real road engines on a small map.

north  ●───●───●───●───●───●        A ladder of roads. One rung runs under a low bridge, and one
       ╎ low       ╎ 30 t  │        over a weak one, so a full truck must go round by the east end.
south  ●───●───●───●───●───●
                                    ●───●  an island, joined to nothing, and a motorway like it
"""

import json
import subprocess
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import httpx
import osmium

from tests.stack import eventually, free_port

STEP = 0.02
SOUTH = [(40.0, -100.0 + STEP * n) for n in range(6)]
NORTH = [(40.0 + STEP, -100.0 + STEP * n) for n in range(6)]
ISLAND = [(39.8, -99.7), (39.8, -99.7 + STEP)]
MOTORWAY = [(39.5, -99.5), (39.5, -99.4)]
NOWHERE = (41.0, -101.0)


def write_map(path):
    points = [*SOUTH, *NORTH, *ISLAND, *MOTORWAY]
    road = {"highway": "primary", "maxspeed": "80"}
    ways = [
        *((list(pair), road) for side in (SOUTH, NORTH) for pair in pairwise(side)),
        ([SOUTH[0], NORTH[0]], road | {"maxheight": "3"}),
        ([SOUTH[-1], NORTH[-1]], road),
        ([SOUTH[3], NORTH[3]], road | {"maxweight": "30"}),
        (MOTORWAY, {"highway": "motorway", "maxspeed": "130"}),
        (ISLAND, road),
    ]
    with osmium.SimpleWriter(str(path)) as writer:
        for id, (lat, lon) in enumerate(points, 1):
            writer.add_node(osmium.osm.mutable.Node(id=id, version=1, location=(lon, lat)))
        for id, (nodes, tags) in enumerate(ways, 1):
            writer.add_way(
                osmium.osm.mutable.Way(id=id, version=1, nodes=[points.index(n) + 1 for n in nodes], tags=tags)
            )


def _run(folder, *command):
    subprocess.run(command, cwd=folder, check=True, capture_output=True, timeout=120)


@contextmanager
def _serving(port, *command):
    url = f"http://127.0.0.1:{port}"

    def answers():
        try:
            return httpx.get(f"{url}/status") is not None
        except httpx.TransportError:
            return False

    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            eventually(answers)
            yield url
        finally:
            process.kill()


@contextmanager
def valhalla_on(folder, **truck_limits):
    import valhalla
    from valhalla.config import _sanitize_config
    from valhalla.valhalla_build_config import config as defaults

    programs, port = Path(valhalla.__file__).parent / "bin", free_port()
    config = json.loads(json.dumps(_sanitize_config(defaults)).replace("ipc:///tmp/", f"ipc://@haulplan-{port}-"))
    config["mjolnir"] |= {"tile_dir": str(folder / "tiles"), "concurrency": 1}
    config["httpd"]["service"]["listen"] = f"tcp://127.0.0.1:{port}"
    config["service_limits"]["truck"] |= truck_limits
    (folder / "valhalla.json").write_text(json.dumps(config))
    write_map(folder / "map.osm.pbf")
    _run(folder, programs / "valhalla_build_tiles", "-c", folder / "valhalla.json", folder / "map.osm.pbf")
    with _serving(port, programs / "valhalla_service", folder / "valhalla.json", "1") as url:
        yield url


@contextmanager
def osrm_on(folder, most_points):
    import osrm

    package, port, built = Path(osrm.__file__).parent, free_port(), folder / "map.osrm"
    write_map(folder / "map.osm.pbf")
    _run(
        folder,
        package / "bin/osrm-extract",
        "-t",
        "1",
        "-p",
        package / "share/profiles/car.lua",
        folder / "map.osm.pbf",
    )
    _run(folder, package / "bin/osrm-contract", "-t", "1", built)
    options = ["-i", "127.0.0.1", "-p", str(port), "-t", "1", "--max-table-size", str(most_points)]
    with _serving(port, package / "bin/osrm-routed", *options, built) as url:
        yield url
