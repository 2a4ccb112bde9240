from datetime import timedelta

import pytest

from pipeline.base.errors import ConfigurationError
from pipeline.settings import FixedSettings, load_settings
from tests.support.command import keiho, write


def test_the_defaults_are_one_machine_on_loopback():
    settings = load_settings()
    assert (settings.database_url.get_secret_value(), settings.kafka_servers) == ("sqlite:///keiho.db", None)
    assert (str(settings.listen), settings.max_age, settings.subscriptions_path) == (
        "127.0.0.1:8080",
        timedelta(1),
        None,
    )


def test_the_environment_wins_over_the_file(monkeypatch):
    write("keiho.toml", 'max_age = "90m"\noperator = "防災課"\n'.encode("cp932"))
    assert load_settings().max_age == timedelta(minutes=90)
    monkeypatch.setenv("KEIHO_MAX_AGE", "off")
    assert (load_settings().max_age, load_settings().relay_name) == (None, "防災課")
    assert FixedSettings.of({}).max_age == timedelta(1)


def test_a_relay_has_its_usual_port_and_a_decoded_password(monkeypatch):
    monkeypatch.setenv("KEIHO_SMTP_URL", "smtps://me%40example.test:p%2Fw@relay.test")
    monkeypatch.setenv("KEIHO_MAIL_FROM", "防災課 <keiho@example.test>")
    settings = load_settings()
    relay = settings.smtp_url
    assert (relay.endpoint.port, relay.username, relay.password.get_secret_value()) == (465, "me@example.test", "p/w")
    assert settings.relay_name == "防災課" and "p/w" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("KEIHO_SMTP_URL", "smtp://me:private@relay.test", "in the clear"),
        ("KEIHO_SMTP_URL", "http://me:private@relay.test", "must be smtp://"),
        ("KEIHO_SMTP_URL", "smtps://me:private@relay.test", "needs KEIHO_MAIL_FROM"),
        ("KEIHO_DATABASE_URL", "mysql://me:private@db.test/a", "must be sqlite"),
        ("KEIHO_DATABASE_URL", "postgresql://me:private/1@db.test/a", "Percent-encode"),
        ("KEIHO_DATABASE_URL", "postgresql://me:1@private@db.test/a", "Percent-encode"),
        ("KEIHO_DATABASE_URL", "postgresql://me:private@db.test/a?sslmode=yes", "sslmode must be"),
        ("KEIHO_MAX_AGE", "soon", "length of time"),
        ("KEIHO_MAX_AGE", "24", "needs a unit"),
        ("KEIHO_RETENTION", "30", "needs a unit"),
        ("KEIHO_LISTEN", "8080", "HOST:PORT"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(monkeypatch, name, value, cause):
    monkeypatch.setenv(name, value)
    with pytest.raises(ConfigurationError, match=f"{name}.*{cause}") as caught:
        load_settings()
    assert "private" not in str(caught.value)


def test_a_misspelt_key_in_the_file_is_an_error():
    write("keiho.toml", "maxage = 3\n")
    with pytest.raises(ConfigurationError, match=r"keiho\.toml, maxage: is not a known setting"):
        load_settings()


def test_a_misspelt_variable_gets_a_warning_and_an_operators_own_does_not():
    logged = keiho("areas", "福井市", subscription="a.yaml", plant_secret="private").stderr
    assert "KEIHO_SUBSCRIPTIONS" in logged and "PLANT" not in logged
