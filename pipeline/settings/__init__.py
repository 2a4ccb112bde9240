"""Settings, from KEIHO_… in the environment or from keiho.toml. docs/settings.md describes each."""

import difflib
import os
import re
import tomllib
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, PydanticBaseSettingsSource, SettingsConfigDict

from pipeline.base.errors import ConfigurationError
from pipeline.base.networks import Network
from pipeline.base.textfile import MEGABYTE, read_text
from pipeline.settings import values
from pipeline.settings.values import Endpoint, OAuthClient, Relay, Sender, parse_endpoint

SETTINGS_FILE = Path("keiho.toml")
DEFAULT_SUBSCRIPTIONS = Path("subscriptions")

JMA_FEEDS = "https://www.data.jma.go.jp/developer/xml/feed/"

Duration = Annotated[timedelta, BeforeValidator(values.duration)]
Networks = Annotated[tuple[Network, ...], NoDecode, BeforeValidator(values.networks)]


class Settings(BaseSettings):
    """Every setting, validated. `load_settings` builds it, and turns its errors into messages for the operator."""

    model_config = SettingsConfigDict(
        env_prefix="KEIHO_", env_ignore_empty=True, extra="forbid", frozen=True, hide_input_in_errors=True
    )

    subscriptions: Path | None = None
    database_url: SecretStr = SecretStr("sqlite:///keiho.db")
    kafka_servers: Annotated[list[str] | None, NoDecode, values.optional(values.servers)] = None
    kafka_prefix: Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,200}$")] = "keiho"
    kafka_partitions: Annotated[int, Field(ge=1, le=1000)] = 1
    kafka_security_protocol: Annotated[
        Literal["PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL"], BeforeValidator(values.upper)
    ] = "PLAINTEXT"
    kafka_sasl_mechanism: Annotated[
        Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"], BeforeValidator(values.upper)
    ] = "PLAIN"
    kafka_username: str | None = None
    kafka_password: SecretStr | None = None
    kafka_ca_file: Path | None = None
    kafka_cert_file: Path | None = None
    kafka_key_file: Path | None = None
    feed_url: Annotated[str | None, BeforeValidator(values.feed_url)] = JMA_FEEDS
    feed_interval: Duration = timedelta(seconds=60)
    feed_budget: Annotated[int, BeforeValidator(values.size)] = 2_000_000_000
    dmdata_api_key: Annotated[SecretStr | None, values.optional(values.dmdata_key)] = None
    dmdata_url: Annotated[str, BeforeValidator(values.dmdata_url)] = "https://api.dmdata.jp/v2/"
    dmdata_classifications: Annotated[tuple[str, ...], NoDecode, BeforeValidator(values.classifications)] = (
        "telegram.earthquake",
    )
    retention: Annotated[timedelta, BeforeValidator(values.long_duration)] = timedelta(days=30)
    smtp_url: Annotated[Relay | None, NoDecode, values.optional(values.relay)] = None
    smtp_connections: Annotated[int, Field(ge=1, le=256)] = 32
    smtp_failover_url: Annotated[Relay | None, NoDecode, values.optional(values.relay)] = None
    smtp_rate: Annotated[float | None, values.optional(values.rate)] = None
    smtp_ehlo_name: Annotated[str | None, values.optional(values.ehlo_name)] = None
    smtp_ca_file: Path | None = None
    smtp_oauth_token_url: Annotated[str | None, values.optional(values.token_url)] = None
    smtp_oauth_client_id: str | None = None
    smtp_oauth_client_secret: SecretStr | None = None
    smtp_oauth_scope: str = "https://outlook.office365.com/.default"
    mail_from: Annotated[Sender | None, NoDecode, values.optional(values.sender)] = None
    mail_folder: Path = Path("mail")
    operator: str | None = None
    templates: Path | None = None
    areas: Path | None = None
    max_age: Annotated[timedelta | None, BeforeValidator(values.duration_or_off)] = timedelta(hours=24)
    send_timeout: Duration = timedelta(seconds=20)
    remind_after: Duration = timedelta(minutes=15)
    listen: Annotated[Endpoint, NoDecode, BeforeValidator(parse_endpoint)] = Field("127.0.0.1:8080")  # type: ignore[assignment]
    public_url: Annotated[str | None, values.optional(values.public_url)] = None
    api_token: Annotated[SecretStr | None, values.optional(values.token)] = None
    signup: bool = True
    signup_limit: Annotated[int, Field(ge=1)] = 20
    stream_limit: Annotated[int, Field(ge=0)] = 5000
    trusted_proxies: Networks = ()
    webhook_allow: Networks = ()
    webhook_proxy_guards: bool = False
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
            values.check_postgresql(value.get_secret_value())
        return value

    @model_validator(mode="after")
    def _mail_has_sender(self) -> Self:
        if self.smtp_url and not self.mail_from:
            raise ValueError("KEIHO_SMTP_URL needs KEIHO_MAIL_FROM, the address that mail is sent from")
        if self.smtp_failover_url and not self.smtp_url:
            raise ValueError("KEIHO_SMTP_FAILOVER_URL needs KEIHO_SMTP_URL, the relay that is tried first")
        return self

    @model_validator(mode="after")
    def _oauth_login_is_whole(self) -> Self:
        if not (self.smtp_oauth_token_url or self.smtp_oauth_client_id or self.smtp_oauth_client_secret):
            return self
        if not self.smtp_oauth:
            raise ValueError(
                "an OAuth login needs all of KEIHO_SMTP_OAUTH_TOKEN_URL, KEIHO_SMTP_OAUTH_CLIENT_ID and "
                "KEIHO_SMTP_OAUTH_CLIENT_SECRET"
            )
        if not any(each and each.username and not each.password for each in (self.smtp_url, self.smtp_failover_url)):
            raise ValueError(
                "an OAuth login needs a relay's URL with a mailbox and no password, such as "
                "smtp+starttls://alerts%40example.org@smtp.office365.com"
            )
        return self

    @model_validator(mode="after")
    def _kafka_login_is_whole(self) -> Self:
        protocol = self.kafka_security_protocol
        if {protocol.startswith("SASL")} != {bool(self.kafka_username), bool(self.kafka_password)}:
            raise ValueError(
                "a Kafka login needs all of KEIHO_KAFKA_USERNAME, KEIHO_KAFKA_PASSWORD and "
                "KEIHO_KAFKA_SECURITY_PROTOCOL=SASL_SSL (or SASL_PLAINTEXT)"
            )
        if (self.kafka_ca_file or self.kafka_cert_file) and not protocol.endswith("SSL"):
            raise ValueError("a Kafka certificate needs KEIHO_KAFKA_SECURITY_PROTOCOL=SSL or SASL_SSL")
        return self

    @property
    def subscriptions_path(self) -> Path | None:
        return self.subscriptions or (DEFAULT_SUBSCRIPTIONS if DEFAULT_SUBSCRIPTIONS.is_dir() else None)

    @property
    def urgent_feed_interval(self) -> timedelta:
        """How often to poll the feeds that carry warnings. `feed_interval` holds for them only if it is set."""
        return self.feed_interval if "feed_interval" in self.model_fields_set else timedelta(seconds=10)

    @property
    def smtp_oauth(self) -> OAuthClient | None:
        url, client_id, secret = self.smtp_oauth_token_url, self.smtp_oauth_client_id, self.smtp_oauth_client_secret
        return OAuthClient(url, client_id, secret, self.smtp_oauth_scope) if url and client_id and secret else None

    @property
    def sender(self) -> Sender:
        return self.mail_from or Sender("Keiho", "keiho@localhost")

    @property
    def relay_name(self) -> str:
        """The name that messages give as the relay's operator."""
        return " ".join(
            (self.operator or (self.mail_from and (self.sender.name or self.sender.address)) or "Keiho").split()
        )


class FixedSettings(Settings):
    """Settings that ignore the environment, so that a demo can never use a real mail relay or feed."""

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> Self:
        return cls(**{"feed_url": "off", **given})

    @classmethod
    def settings_customise_sources(
        cls, settings_cls: type[BaseSettings], init_settings: PydanticBaseSettingsSource, *_: Any, **__: Any
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return (init_settings,)


def load_settings() -> Settings:
    """Reads keiho.toml, if there is one, and the environment. Raises ConfigurationError with every problem."""
    given = _read_file() if SETTINGS_FILE.exists() else {}
    try:
        return Settings(**given)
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


def misspelt_variables() -> dict[str, str]:
    """Maps each unknown KEIHO_… variable that resembles a setting to that setting's name.

    Other unknown variables are left out: they may be the operator's own, for ${NAME} in a subscription.
    """
    known = [f"KEIHO_{name.upper()}" for name in Settings.model_fields]
    strange = (name for name in os.environ if name.startswith("KEIHO_") and name.upper() not in known)
    return {name: close[0] for name in strange if (close := difflib.get_close_matches(name, known, 1, 0.75))}


def _read_file() -> dict[str, Any]:
    try:
        given = tomllib.loads(read_text(SETTINGS_FILE, MEGABYTE))
    except tomllib.TOMLDecodeError as error:
        raise ConfigurationError(f"{SETTINGS_FILE}: not valid TOML: {error}") from None
    if private := [name for name in given if name.startswith("_")]:  # pydantic-settings would take them as options.
        raise ConfigurationError(f"{SETTINGS_FILE}, {private[0]}: is not a known setting")
    return {name.lower().removeprefix("keiho_"): value for name, value in given.items()}
