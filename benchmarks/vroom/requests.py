"""Seeded requests: a day's work around a city, with road-like times that differ by direction."""

from typing import Any

import numpy as np

Document = dict[str, Any]

HOUR = 3600
# What each kind adds to deliveries from one depot by vehicles of one size.
KINDS = {
    "plain": "",
    "windows": "windows",
    "shipments": "shipments windows",
    "skills": "skills costs two_measures",
    "depots": "depots windows",
    "mixed": "mixed returns windows",
    "breaks": "breaks windows",
    "open": "open limits",
    "too_much": "short priorities windows",
    "shifts": "shifts breaks mixed costs",
}
SIZES = (20, 30, 40, 50, 60, 70, 80, 100, 120, 140, 160, 180, 200, 230, 260, 300, 350, 400, 450, 500)


def suite(seed: int = 0) -> list[tuple[str, Document]]:
    """Each kind twice: once small, and once large."""
    kinds = [*KINDS, *KINDS]
    return [
        (f"{kind}-{tasks}", request(KINDS[kind].split(), tasks, 100 * seed + number))
        for number, (kind, tasks) in enumerate(zip(kinds, SIZES, strict=True))
    ]


def request(features: list[str], tasks: int, seed: int) -> Document:
    rng, has = np.random.default_rng(seed), set(features).__contains__
    depots = 3 if has("depots") else 1
    towns = rng.uniform(-30, 30, (2 + tasks // 40, 2))
    points = np.where(
        rng.random((tasks, 1)) < 0.6,
        rng.choice(towns, tasks) + rng.normal(0, 4, (tasks, 2)),
        rng.uniform(-35, 35, (tasks, 2)),
    )
    points = np.concatenate([rng.uniform(-20, 20, (depots, 2)), points])
    km = 1.3 * np.linalg.norm(points[:, None] - points, axis=2)
    uphill = 1 + 0.1 * np.sign(points[:, 0] - points[:, 0, None]) * np.abs(points[:, 0] - points[:, 0, None]) / (
        km + 1e-9
    )
    matrices = {"durations": np.rint(70 * km * uphill), "distances": np.rint(1000 * km)}

    def amount() -> list[int]:
        return [int(rng.integers(1, 20)) for _ in range(1 + has("two_measures"))]

    def task(number: int, earliest: int = 7, latest: int = 15) -> Document:
        opens = int(rng.integers(earliest * HOUR, latest * HOUR))
        windows = (
            {"time_windows": [[opens, opens + int(rng.integers(1, 4)) * HOUR]]}
            if has("windows") and rng.random() < 0.8
            else {}
        )
        return {"id": number, "location_index": depots + number, "service": int(rng.integers(3, 12)) * 60} | windows

    def terms() -> Document:
        skills = {"skills": [int(rng.integers(1, 3))]} if has("skills") and rng.random() < 0.3 else {}
        return skills | ({"priority": 50} if has("priorities") and rng.random() < 0.2 else {})

    paired = tasks // 2 if has("shipments") else tasks // 6 if has("mixed") else 0
    shipments = [
        {"pickup": task(2 * n, 7, 11), "delivery": task(2 * n + 1, 11, 15), "amount": amount()} | terms()
        for n in range(paired)
    ]
    jobs = [
        task(n) | terms() | {"pickup" if has("returns") and rng.random() < 0.3 else "delivery": amount()}
        for n in range(2 * paired, tasks)
    ]

    def vehicle(number: int) -> Document:
        begins, is_large = (6 + 2 * (number % 2) * has("shifts")) * HOUR, has("costs") and number % 3 == 0
        made: Document = {"id": number, "start_index": number % depots, "time_window": [begins, begins + 12 * HOUR]}
        made |= {} if has("open") else {"end_index": number % depots}
        made["capacity"] = [240 if is_large else 150] * (1 + has("two_measures"))
        if has("costs"):
            made["costs"] = {"fixed": 5000, "per_hour": 4500} if is_large else {"fixed": 3000}
        if has("skills"):
            made["skills"] = [[1], [2], [1, 2], []][number % 4]
        if has("breaks"):
            made["breaks"] = [{"id": 1, "service": 2700, "time_windows": [[begins + 5 * HOUR, begins + 6 * HOUR]]}]
        return made | ({"max_tasks": 16, "max_travel_time": 3 * HOUR} if has("limits") else {})

    vehicles = [vehicle(number) for number in range(max(1, tasks // 20) if has("short") else 3 + tasks // 10)]
    given = {key: matrix.astype(int).tolist() for key, matrix in matrices.items()}
    return {"vehicles": vehicles, "jobs": jobs, "shipments": shipments, "matrices": {"car": given}}
