"""What an operator can set, besides the limits on a scenario."""

import os
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict
from sqlalchemy.exc import ArgumentError

from chainwright.jobs.broker import read_redis_url
from chainwright.jobs.engines import read_url
from chainwright.machine import usable_cores, usable_memory


def _split(hosts: object) -> object:
    return hosts.lower().replace(",", " ").split() if isinstance(hosts, str) else hosts


def _valid_database_url(url: str) -> str:
    try:
        read_url(url)
    except (ArgumentError, ValueError):
        raise ValueError("it is not a valid URL") from None
    return url


def _valid_redis_url(url: str) -> str:
    read_redis_url(url)
    return url


def _data_home() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share") / "chainwright"


_DatabaseUrl = Annotated[
    str, Field(pattern=r"^(postgres|postgresql|sqlite)(\+\w+)?://"), AfterValidator(_valid_database_url)
]
_RedisUrl = Annotated[str, Field(pattern=r"^rediss?://"), AfterValidator(_valid_redis_url)]
_PathPrefix = Annotated[str, Field(pattern=r"^(/[A-Za-z0-9._~-]+)*/?$"), AfterValidator(lambda path: path.rstrip("/"))]


class Settings(BaseSettings):
    """Each setting is read from the variable of its name, such as `CHAINWRIGHT_LEASE_SECONDS`."""

    model_config = SettingsConfigDict(
        env_prefix="CHAINWRIGHT_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    database_url: _DatabaseUrl | None = Field(default=None, repr=False)
    database_timeout_seconds: float = Field(default=8, ge=0.5, le=3600)
    redis_url: _RedisUrl | None = Field(default=None, repr=False)
    data_dir: Path = Field(default_factory=_data_home)
    # A solve uses up to four cores; a second slot keeps one long job from holding up every short one.
    concurrency: int = Field(default_factory=lambda: max(2, usable_cores() // 4), ge=1)
    lease_seconds: float = Field(default=30, ge=1)
    max_attempts: int = Field(default=3, ge=1)
    max_queued_jobs: int = Field(default=1000, ge=1)
    max_memory_bytes: int = Field(default_factory=lambda: usable_memory() // 2, gt=0)
    max_buffered_bytes: int = Field(default_factory=lambda: min(2**28, usable_memory() // 8), gt=0)
    max_waiting_requests: int = Field(default=200, ge=1)
    path_prefix: _PathPrefix = ""
    retention_days: float | None = Field(default=None, gt=0)
    webhook_hosts: Annotated[frozenset[str], NoDecode, BeforeValidator(_split)] = frozenset()
    webhook_retry_seconds: float = Field(default=2, gt=0)
    webhook_attempts: int = Field(default=35, ge=1)
    log_level: Annotated[Literal["DEBUG", "INFO", "WARNING", "ERROR"], BeforeValidator(str.upper)] = "INFO"
