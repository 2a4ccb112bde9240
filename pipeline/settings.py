"""Settings, from KEIHO_… in the environment or from keiho.toml. docs/settings.md describes each."""

import os
import re
import tomllib
import unicodedata
from collections.abc import Callable, Mapping
from datetime import timedelta
from email.utils import parseaddr
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self
from urllib.parse import parse_qs, unquote, urlsplit

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from pipeline.addresses import clean_address
from pipeline.errors import ConfigurationError
from pipeline.textfile import MEGABYTE, read_text

SETTINGS_FILE = Path("keiho.toml")

# Part of the planned interface, and so no error in keiho.toml, but nothing reads them.
UNUSED = ("feed_url", "feed_interval", "public_url", "api_token")

_SMTP_PORTS = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
_SSL_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")
_UNITS = {"s|secs?|seconds?|": 1, "m|mins?|minutes?": 60, "h|hours?": 3600, "d|days?": 86400}


class Endpoint(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


class Relay(NamedTuple):
    scheme: str
    endpoint: Endpoint
    username: str | None
    password: SecretStr | None


class Sender(NamedTuple):
    name: str
    address: str


def _plain(value: Any) -> str:
    return unicodedata.normalize("NFKC", str(value)).strip()


def _duration(value: Any) -> timedelta:
    for names, seconds in _UNITS.items():
        if (found := re.fullmatch(rf"(\d{{1,8}}(?:\.\d+)?)\s*(?:{names})", _plain(value).lower())) and float(found[1]):
            return timedelta(seconds=float(found[1]) * seconds)
    raise ValueError("must be a length of time such as 90s, 10m, 24h or 2d")


def _duration_or_off(value: Any) -> timedelta | None:
    return None if _plain(value).lower() == "off" else _duration(value)


def parse_endpoint(value: Any) -> Endpoint:
    found = re.fullmatch(r"(?:\[([0-9a-fA-F:]+)\]|([\w.-]+)):(\d{1,5})", _plain(value))
    if not found or int(found[3]) > 65535:
        raise ValueError("must be HOST:PORT, such as 127.0.0.1:8080")
    return Endpoint(found[1] or found[2], int(found[3]))


def _servers(value: Any) -> list[str]:
    return [str(parse_endpoint(server)) for server in (value if isinstance(value, list) else str(value).split(","))]


def _relay(value: Any) -> Relay:
    try:
        url = urlsplit(str(value).strip())
        port = url.port or _SMTP_PORTS[url.scheme]
        if url.scheme not in _SMTP_PORTS or not url.hostname or url.path.strip("/") or url.query or url.fragment:
            raise ValueError
    except (ValueError, KeyError):
        raise ValueError(
            "must be smtp://HOST, smtp+starttls://USER:PASSWORD@HOST or smtps://USER:PASSWORD@HOST, with an "
            "optional :PORT. Percent-encode / ? # and @ in a password"
        ) from None
    if url.username and url.scheme == "smtp":
        raise ValueError("smtp:// would send the password in the clear. Use smtp+starttls:// or smtps://")
    username = unquote(url.username) if url.username else None
    password = SecretStr(unquote(url.password or "")) if username else None
    return Relay(url.scheme, Endpoint(url.hostname, port), username, password)


def _check_postgresql(text: str) -> None:
    """A password that spills into the host or the path would be logged as one."""
    try:
        url = urlsplit(text)
    except ValueError:
        url = None
    hosts = r"((\[[0-9a-fA-F:]+\]|[\w.%-]*)(:\d{1,5})?(,|$))+"
    if not (url and re.fullmatch(rf"([^@]*@)?{hosts}", url.netloc)) or "@" in url.path + url.query + url.fragment:
        raise ValueError("must be postgresql://USER:PASSWORD@HOST/DATABASE. Percent-encode / ? # and @ in a password")
    if not set(parse_qs(url.query).get("sslmode", ())) <= set(_SSL_MODES):
        raise ValueError(f"sslmode must be one of {', '.join(_SSL_MODES)}")


def _sender(value: Any) -> Sender:
    name, address = parseaddr(str(value))
    return Sender(" ".join(name.split()), clean_address(address or str(value)))


def _optional(parse: Callable[[Any], Any]) -> BeforeValidator:
    return BeforeValidator(lambda value: None if value in (None, "") else parse(value))


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="KEIHO_", env_ignore_empty=True, extra="forbid", frozen=True, hide_input_in_errors=True
    )

    subscriptions: Path | None = None
    database_url: SecretStr = SecretStr("sqlite:///keiho.db")
    kafka_servers: Annotated[list[str] | None, NoDecode, _optional(_servers)] = None
    kafka_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,200}$")] = "keiho"
    kafka_partitions: Annotated[int, Field(ge=1, le=1000)] = 1
    smtp_url: Annotated[Relay | None, NoDecode, _optional(_relay)] = None
    smtp_connections: Annotated[int, Field(ge=1, le=256)] = 8
    mail_from: Annotated[Sender | None, NoDecode, _optional(_sender)] = None
    mail_folder: Path = Path("mail")
    operator: str | None = None
    templates: Path | None = None
    areas: Path | None = None
    max_age: Annotated[timedelta | None, BeforeValidator(_duration_or_off)] = Field("24h")  # type: ignore[assignment]
    send_timeout: Annotated[timedelta, BeforeValidator(_duration)] = Field("20s")  # type: ignore[assignment]
    listen: Annotated[Endpoint, NoDecode, BeforeValidator(parse_endpoint)] = Field("127.0.0.1:8080")  # type: ignore[assignment]
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(lambda v: str(v).lower())] = (
        "info"
    )

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        """The file's values come in as arguments, and the environment wins over them."""
        return env_settings, init_settings

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, value: SecretStr) -> SecretStr:
        if not re.match(r"sqlite(\+\w+)?:///(?!:memory:).|postgres(ql)?(\+\w+)?://", value.get_secret_value()):
            raise ValueError("must be sqlite:///FILE or postgresql://USER:PASSWORD@HOST/DATABASE")
        if not value.get_secret_value().startswith("sqlite"):
            _check_postgresql(value.get_secret_value())
        return value

    @model_validator(mode="after")
    def _mail_has_sender(self) -> Self:
        if self.smtp_url and not self.mail_from:
            raise ValueError("KEIHO_SMTP_URL needs KEIHO_MAIL_FROM, the address that mail is sent from")
        return self

    @property
    def subscriptions_path(self) -> Path | None:
        default = Path("subscriptions")
        return self.subscriptions or (default if default.is_dir() else None)

    @property
    def sender(self) -> Sender:
        return self.mail_from or Sender("Keiho", "keiho@localhost")

    @property
    def relay_name(self) -> str:
        """Who messages name as having relayed them."""
        return " ".join(
            (self.operator or (self.mail_from and (self.sender.name or self.sender.address)) or "Keiho").split()
        )


class FixedSettings(Settings):
    """Settings that the environment cannot reach, so that a demo can never find its way to a real relay."""

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        return cls(**values)

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: type[BaseSettings], init_settings: PydanticBaseSettingsSource, *_: Any, **__: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (init_settings,)


def load_settings() -> Settings:
    values = _read_file() if SETTINGS_FILE.exists() else {}
    try:
        return Settings(**{name: value for name, value in values.items() if name not in UNUSED})
    except ValidationError as error:
        problems = []
        for problem in error.errors():
            cause = str(problem.get("ctx", {}).get("error") or problem["msg"])
            cause = "is not a known setting" if problem["type"] == "extra_forbidden" else cause
            if problem["loc"]:
                name = str(problem["loc"][0])
                variable = f"KEIHO_{name.upper()}"
                cause = f"{variable if os.environ.get(variable) else f'{SETTINGS_FILE}, {name}'}: {cause}"
            problems.append(cause)
        raise ConfigurationError(*problems) from None


def _read_file() -> dict[str, Any]:
    try:
        values = tomllib.loads(read_text(SETTINGS_FILE, MEGABYTE))
    except tomllib.TOMLDecodeError as error:
        raise ConfigurationError(f"{SETTINGS_FILE}: not valid TOML: {error}") from None
    if private := [name for name in values if name.startswith("_")]:  # pydantic-settings would take them as options.
        raise ConfigurationError(f"{SETTINGS_FILE}, {private[0]}: is not a known setting")
    return {name.lower().removeprefix("keiho_"): value for name, value in values.items()}
