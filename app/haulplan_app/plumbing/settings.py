"""What the operator can set: each field is the environment variable HAULPLAN_<FIELD>. docs/operations.md lists them."""

from functools import cache
from pathlib import Path
from typing import Literal
from urllib.parse import parse_qs, urlsplit

from pydantic import Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from haulplan_app.plumbing.cannot_run import CannotRun

MIB = 2**20


class Settings(BaseSettings):
    """The settings of one process. URLs may hold passwords, so they stay out of its repr and its errors."""

    model_config = SettingsConfigDict(
        env_prefix="HAULPLAN_", env_ignore_empty=True, frozen=True, hide_input_in_errors=True
    )

    # Servers. Empty means unset: only `haulplan serve` runs without them.
    database_url: str = Field("", repr=False)
    redis_url: str = Field("", repr=False)
    redis_prefix: str = Field("haulplan:", pattern=r"^[\w.:{}-]{1,100}$")  # of every key
    api_key: SecretStr | None = Field(None, min_length=16, max_length=200)

    # Processes
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    lease_s: float = Field(10, gt=0)  # how long a silent worker keeps a fleet or a job
    sweep_s: float = Field(2, gt=0)  # how often to look for plans that are behind
    fleets_in_memory: int = Field(64, gt=0)  # how many fleets a process keeps warm
    log_format: Literal["json", "text"] = "json"
    shutdown_grace_s: float = Field(20, gt=0)
    metrics_token: SecretStr | None = Field(None, min_length=16)
    worker_niceness: int = Field(10, ge=0, le=19)  # where they share cores, a search gives way to the API
    ready_needs_worker: bool = False

    # Limits on a request, each above what a fleet of 50,000 loads needs
    max_body_bytes: int = Field(128 * MIB, gt=0)
    max_unpacked_bytes: int = Field(512 * MIB, gt=0)
    max_nesting: int = Field(32, gt=0)
    max_json_values: int = Field(6_000_000, gt=0)
    rate_limit_per_s: int = Field(1000, ge=0)

    # Dashboard
    tile_url: str | None = None
    tile_attribution: str = ""

    # Road distances
    roads_engine: Literal["osrm", "valhalla"] | None = None
    roads_url: str | None = Field(None, repr=False)
    # The truck, and what differs from it. Valhalla would put its own default in place of a figure past these bounds.
    roads_truck: Literal["us", "eu"] | None = None
    roads_weight_t: float | None = Field(None, gt=0, le=100)
    roads_axle_load_t: float | None = Field(None, gt=0, le=40)
    roads_axles: int | None = Field(None, ge=2, le=20)
    roads_height_m: float | None = Field(None, gt=0, le=10)
    roads_width_m: float | None = Field(None, gt=0, le=10)
    roads_length_m: float | None = Field(None, gt=0, le=50)
    roads_top_speed_kmh: float | None = Field(None, ge=10, le=140)

    # Webhooks
    webhook_allow_private: bool = False

    # Connections. A fleet's manager can name no folder and no address: only these do.
    edi_root: Path | None = None
    samsara_url: str | None = Field(None, repr=False)
    motive_url: str | None = Field(None, repr=False)

    @field_validator("roads_url", "samsara_url", "motive_url")
    @classmethod
    def _is_http(cls, url: str | None) -> str | None:
        if url and not url.startswith(("http://", "https://")):
            raise ValueError("must start with http:// or https://")
        return url

    @field_validator("roads_url")
    @classmethod
    def _goes_with_an_engine(cls, url: str | None, others: ValidationInfo) -> str | None:
        if "roads_engine" in others.data and bool(url) != bool(others.data["roads_engine"]):
            raise ValueError("goes with HAULPLAN_ROADS_ENGINE (osrm or valhalla): set both, or neither")
        return url

    @field_validator("database_url")
    @classmethod
    def _use_psycopg(cls, url: str) -> str:
        scheme, _, rest = url.partition("://")
        if url and scheme not in ("postgres", "postgresql", "postgresql+psycopg"):
            raise ValueError("must start with postgresql://")
        return url and f"postgresql+psycopg://{rest}"

    @field_validator("redis_url")
    @classmethod
    def _known_redis_scheme(cls, url: str) -> str:
        if url and url.partition("://")[0] not in ("redis", "rediss", "unix"):
            raise ValueError("must start with redis://, rediss:// or unix://")
        return url

    @field_validator("database_url", "redis_url")
    @classmethod
    def _readable(cls, url: str) -> str:
        try:
            _ = urlsplit(url).port
        except ValueError:  # its message would quote a piece of the password
            raise ValueError("has no valid port; percent-encode any / ? # or @ in the password") from None
        return url

    @property
    def libpq_url(self) -> str:
        """`database_url`, which is in SQLAlchemy's spelling, as psycopg and pg_dump take it."""
        return self.database_url.replace("postgresql+psycopg://", "postgresql://", 1)

    @property
    def broker_url(self) -> str:
        """`redis_url`, which is in redis-py's spelling, as Celery takes it."""
        parts = urlsplit(self.redis_url)
        if parts.scheme != "unix":
            return self.redis_url
        database = parse_qs(parts.query).get("db", ["0"])[0]
        return f"redis+socket://{parts.netloc}{parts.path}?virtual_host={database}"


def variable(name: object) -> str:
    return f"HAULPLAN_{name}".upper()


@cache
def get_settings() -> Settings:
    """This process's settings, read from the environment once. An error names the variables that are wrong."""
    try:
        return Settings()
    except ValidationError as invalid:
        faults = (f"{variable(error['loc'][0])}: {error['msg']}" for error in invalid.errors())
        raise CannotRun("\n".join(faults).replace("Value error, ", "")) from None
