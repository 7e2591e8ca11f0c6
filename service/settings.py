"""Every setting of the service. `topic_prefix` is the flag `--topic-prefix` and the variable `MILKRUN_TOPIC_PREFIX`."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from service.errors import ServiceError

MEGABYTE = 1024 * 1024

Count = Annotated[int, Field(ge=1, le=1_000_000_000)]
Seconds = Annotated[float, Field(gt=0, le=86_400)]

# Those that hold several values. Their flags may be repeated.
LISTS = ("network", "outbox_formats", "read_token", "write_token", "allowed_hosts", "accept_gaps")


class Settings(BaseSettings):
    """A flag wins over the environment. Settings that hold several values separate them with commas."""

    model_config = SettingsConfigDict(env_prefix="MILKRUN_", env_ignore_empty=True, frozen=True)

    host: str = Field(default="127.0.0.1", description="Address to listen on.")
    port: int = Field(default=8080, ge=0, le=65_535, description="Port to listen on; 0 picks a free one.")
    data_dir: Path = Field(default=Path("milkrun-data"), description="Folder for the service's own state.")
    network: Annotated[tuple[Path, ...], NoDecode] = Field(
        default=(), description="Network files to load at start, if they are new or changed."
    )

    inbox: Path | None = Field(default=None, description="Folder to watch for feed files.")
    encoding: str | None = Field(default=None, description="Character set of feed files that do not declare one.")
    date_order: Literal["dmy", "mdy"] | None = Field(default=None, description="How sheets write 01/02/2025.")
    decimal: Literal["point", "comma"] | None = Field(default=None, description="Decimal mark of sheets.")
    outbox: Path | None = Field(default=None, description="Folder for plans and acknowledgements.")
    outbox_formats: str = Field(default="json,csv", description="Formats in which plans go to the outbox.")
    webhook_url: SecretStr | None = Field(default=None, description="Address to post each plan to.")
    webhook_secret: SecretStr | None = Field(default=None, description="Key that signs the webhook's requests.")
    webhook_format: str = Field(default="json", description="Format of the webhook's body.")
    map_tiles: str | None = Field(default=None, description="Tile address with {z}, {x} and {y} for the console's map.")
    map_credit: str | None = Field(default=None, description="Attribution that the tile provider requires.")
    osrm: SecretStr | None = Field(default=None, description="Address of an OSRM server, for real roads.")
    valhalla: SecretStr | None = Field(default=None, description="Address of a Valhalla server, in its place.")

    read_token: SecretStr | None = Field(default=None, description="Bearer tokens that may only read.")
    write_token: SecretStr | None = Field(default=None, description="Bearer tokens that may write and read.")
    tokens_file: Path | None = Field(default=None, description="YAML or JSON list of named tokens and their limits.")
    tls_cert_file: Path | None = Field(default=None, description="Certificate chain for HTTPS, as PEM.")
    tls_key_file: Path | None = Field(default=None, description="Its private key, unless that is in the same file.")
    allow_anonymous: bool = Field(default=False, description="Listen beyond loopback without a token.")
    allowed_hosts: str = Field(default="", description="Further host names by which the service is reached.")
    max_body_mb: int = Field(default=128, ge=1, le=1024, description="Largest request body, in MiB.")

    solver_processes: Count | None = Field(
        default=None, description="Solves at once. Default: as many as fit the cores."
    )
    solver_threads: int = Field(default=1, ge=1, le=256, description="Cores that one solve may use.")
    solver_grace_s: Seconds = Field(default=15, description="Time past its limit after which a solver is killed.")
    solver_ceiling_s: Seconds = Field(default=900, description="Time limit of a solve that is bound by iterations.")
    drain_s: Seconds = Field(default=20, description="Time that a stopping service gives to plans that are due.")
    snapshot_events: Count = Field(default=200_000, description="Events of a depot between its snapshots, at most.")

    retention_days: float | None = Field(
        default=None, gt=0, le=36_500, description="Age at which the embedded log's events are pruned. Default: never."
    )
    backup_dir: Path | None = Field(default=None, description="Folder for backups on a schedule.")
    backup_hours: float = Field(default=24, gt=0, le=8784, description="Time between those backups.")
    backups_kept: Count = Field(default=7, description="How many of them are kept.")

    log_format: Literal["text", "json"] = Field(default="text", description="Layout of log lines.")
    log_level: Literal["debug", "info", "warning", "error"] = Field(default="info", description="Least level logged.")

    url: str | None = Field(default=None, description="Address of a running service.")
    token: SecretStr | None = Field(default=None, description="Bearer token to present to --url.")
    ca_file: Path | None = Field(default=None, description="Certificates to trust at --url, as PEM.")

    broker: str | None = Field(default=None, description="Kafka brokers as HOST:PORT.")
    topic_prefix: str = Field(default="milkrun", pattern=r"^[\w.-]{1,200}$", description="Start of every topic's name.")
    partitions: Count = Field(default=12, description="Partitions of the topics that the service creates.")
    replication: Count | None = Field(
        default=None,
        description="Their replicas. Default: 3, the cluster's default if higher, or all brokers.",
    )
    session_timeout_s: Seconds = Field(default=6, description="Silence after which a worker's depots are taken over.")
    accept_gaps: str = Field(default="", description="Gaps in the log to go on past, as PARTITION:OFFSET.")
    kafka_tls: bool = Field(default=False, description="Reach the brokers over TLS.")
    kafka_ca_file: Path | None = Field(default=None, description="Certificates to trust, as PEM. Implies TLS.")
    kafka_username: str | None = Field(default=None, description="SASL user.")
    kafka_password: SecretStr | None = Field(default=None, description="SASL password.")
    kafka_mechanism: Literal["SCRAM-SHA-512", "SCRAM-SHA-256", "PLAIN"] = Field(
        default="SCRAM-SHA-512", description="SASL mechanism."
    )

    @field_validator("port", mode="before")
    @classmethod
    def _is_not_a_link(cls, value: Any) -> Any:
        """For a service named milkrun, Kubernetes and Docker set MILKRUN_PORT to its whole address."""
        return cls.model_fields["port"].default if str(value).startswith("tcp://") else value

    @field_validator("network", mode="before")
    @classmethod
    def _names_files(cls, value: Any) -> list[str | Path]:
        """A comma separates files, unless it is part of the name of one that exists."""
        given = value if isinstance(value, list | tuple) else [value] if value else []
        return [name for one in given for name in ([one] if os.path.exists(one) else listed(str(one)))]  # noqa: PTH110

    @field_validator("url", "webhook_url", "osrm", "valhalla")
    @classmethod
    def _is_http(cls, value: str | SecretStr | None) -> str | SecretStr | None:
        if value is not None:
            parts = urlsplit(value.get_secret_value() if isinstance(value, SecretStr) else value)
            if parts.scheme not in ("http", "https") or not parts.hostname:
                raise ValueError("must start with http:// or https:// and name a host")
        return value

    @field_validator("read_token", "write_token", "token")
    @classmethod
    def _fits_a_header(cls, value: SecretStr | None) -> SecretStr | None:
        if value is None:
            return None
        tokens = listed(value)
        if not tokens or not all(re.fullmatch(r"[!-~]+", token) for token in tokens):
            raise ValueError("must be printable ASCII without spaces, and not empty")
        return SecretStr(",".join(tokens))

    @property
    def max_body_bytes(self) -> int:
        return self.max_body_mb * MEGABYTE

    def secrets(self) -> list[str]:
        """Every text that must not reach a log."""
        whole = [value.get_secret_value() for _, value in self if isinstance(value, SecretStr)]
        return [secret for secret in (*whole, *listed(self.read_token), *listed(self.write_token)) if secret]


def listed(value: str | SecretStr | None) -> list[str]:
    """The values of a comma-separated setting."""
    text = value.get_secret_value() if isinstance(value, SecretStr) else value or ""
    return [part.strip() for part in text.split(",") if part.strip()]


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def load_settings(**flags: Any) -> Settings:
    """Settings from flags and the environment. The error never repeats a value, which may be a secret."""
    try:
        return Settings(**flags)
    except ValidationError as error:
        first = error.errors()[0]
        name = str(first["loc"][0])
        place = flag(name) if name in flags else f"MILKRUN_{name.upper()}"
        raise ServiceError(f"{place}: {first['msg'].removeprefix('Value error, ')}") from None
