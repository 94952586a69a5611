"""The options that every command which reads a problem shares."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, get_args

import click

from haulplan.intake import Reading, ReadOptions, read_problem
from haulplan.intake.options import ImportOptions, Kind, Meaning

_FLAG_TYPES: dict[str, Any] = {
    "country": str,
    "depot": str,
    "day": str,
    "date_order": click.Choice(["mdy", "dmy", "ymd"]),
    "decimal": click.Choice(["point", "comma"]),
    "encoding": str,
    "year": int,
    "timezone": str,
    "distance_unit": click.Choice(["mi", "km"]),
    "weight_unit": click.Choice(["lb", "kg", "ton", "t"]),
    "rounding": click.Choice(["nearest", "tenths", "none"]),
    "service_min": float,
    "early_min": float,
    "late_min": float,
    "cost_per_distance": float,
    "fixed_cost": float,
    "hours_rules": str,
    "available_from": str,
    "reefer_hauls_van": click.BOOL,
}


@dataclass(frozen=True)
class CommandOptions(ReadOptions):
    roads: tuple[str, str] | None = None
    """A road engine's name and URL."""


def read_with_roads(paths: Sequence[Path], options: CommandOptions) -> Reading:
    return with_roads(read_problem(paths, options), options)


def with_roads(reading: Reading, options: CommandOptions) -> Reading:
    if options.roads is None:
        return reading
    from haulplan_app.planning.roads.matrix import road_travel_once

    problem, warnings = road_travel_once(reading.problem, *options.roads)
    return replace(reading, problem=problem, warnings=warnings)


def _columns(_: click.Context, __: click.Parameter, given: tuple[str, ...]) -> dict[str, dict[str, str | None]] | None:
    columns: dict[str, dict[str, str | None]] = {}
    for text in given:
        heading, equals, target = text.rpartition("=")
        kind, _dot, name = target.partition(".")
        if not equals or kind not in get_args(Kind):
            raise click.BadParameter(f'{text!r} should be HEADING=KIND.FIELD, as in "Our Ref=loads.id"')
        columns.setdefault(kind, {})[heading] = None if name in ("", "ignore") else name
    return columns or None


def _pairs(_: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str] | None:
    if bad := next((text for text in given if "=" not in text), None):
        raise click.BadParameter(f"{bad!r} should be {option.metavar}")
    return {name: value for name, _, value in (text.rpartition("=") for text in given)} or None


def _engine(_: click.Context, __: click.Parameter, given: str | None) -> tuple[str, str] | None:
    if given is None:
        return None
    name, _equals, url = given.partition("=")
    if name not in ("osrm", "valhalla") or not url.startswith(("http://", "https://")):
        raise click.BadParameter("should be osrm=URL or valhalla=URL, as in valhalla=http://localhost:8002")
    return name, url


def _flag(name: str) -> Callable[..., Any]:
    about = ImportOptions.model_fields[name]
    default = "" if about.default is None else f" Default: {str(about.default).lower()}."
    return click.option(f"--{name.replace('_', '-')}", type=_FLAG_TYPES[name], help=f"{about.description}{default}")


def intake_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the options for reading files to a click command, which gets them as one argument, `intake`."""

    @functools.wraps(command)
    def gathered(*args: Any, mapping: Path | None, roads: tuple[str, str] | None, **kwargs: Any) -> Any:
        given = {name: kwargs.pop(name) for name in (*_FLAG_TYPES, "columns", "sheets", "statuses")}
        given["skip_bad_rows"] = kwargs.pop("skip_bad_rows") or None
        flags = {name: value for name, value in given.items() if value is not None}
        return command(*args, intake=CommandOptions(flags, mapping, roads), **kwargs)

    options = [
        click.option("--skip-bad-rows", is_flag=True, help="Leave out the rows that cannot be used, and list them."),
        click.option(
            "--mapping",
            type=click.Path(exists=True, dir_okay=False, path_type=Path),
            help="A saved mapping: column names and any of the options below, as JSON.",
        ),
        click.option(
            "--column",
            "columns",
            multiple=True,
            callback=_columns,
            metavar="HEADING=KIND.FIELD",
            help='What a column holds, as in "Our Ref=loads.id" or "Memo=loads.ignore". May be repeated.',
        ),
        click.option(
            "--sheet",
            "sheets",
            multiple=True,
            callback=_pairs,
            metavar="NAME=KIND",
            help="What a file or a sheet holds: loads, drivers, locations, arcs or ignore. May be repeated.",
        ),
        click.option(
            "--status",
            "statuses",
            multiple=True,
            callback=_pairs,
            metavar="WORD=MEANING",
            help=f"What a status means: {', '.join(get_args(Meaning))}. May be repeated.",
        ),
        *map(_flag, _FLAG_TYPES),
        click.option("--roads", callback=_engine, metavar="ENGINE=URL", help="Road distances from osrm or valhalla."),
    ]
    return functools.reduce(lambda function, option: option(function), reversed(options), gathered)
