"""The way to the MQTT broker, shared by everything that talks to it. Needs only paho."""

import os
import socket
import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Self

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from gaitd.errors import ConfigError

if TYPE_CHECKING:
    from gaitd.mqtt.settings import MqttSettings

PASSWORD_VARIABLE = "GAITD_MQTT_PASSWORD"
_LONGEST_PASSWORD = 4096


@dataclass(frozen=True)
class Broker:
    """The fields mean what the `mqtt` settings of the same names mean."""

    host: str = "127.0.0.1"
    port: int = 1883
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | str | None = None
    cert_file: Path | str | None = None
    key_file: Path | str | None = None
    keepalive_s: int = 5

    @classmethod
    def from_settings(cls, mqtt: "MqttSettings") -> Self:
        """Fetches the password from its file or the environment."""
        password = _read_password(mqtt.password_file) if mqtt.password_file else os.environ.get(PASSWORD_VARIABLE)
        return cls(password=password, **mqtt.model_dump(exclude={"password_file"}))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def client(self, client_id: str = "") -> Client:
        """A paho client with the login, TLS and TCP_NODELAY, not yet connected. It occupies `on_socket_open`."""
        client = Client(CallbackAPIVersion.VERSION2, client_id)
        client.on_socket_open = _send_at_once
        client.reconnect_delay_set(1, 1)
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls or self.ca_file or self.cert_file:
            client.tls_set_context(self._tls_context())
        return client

    def start(self, client: Client) -> None:
        """Connect on paho's own thread, which keeps trying for ever."""
        client.connect_async(self.host, self.port, self.keepalive_s)
        client.loop_start()

    def _tls_context(self) -> ssl.SSLContext:
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise ConfigError(f"mqtt.ca_file {self.ca_file} {_why_unusable(error, 'a certificate')}") from error
        if self.cert_file:
            try:
                context.load_cert_chain(self.cert_file, self.key_file, _refuse_locked_key)
            except OSError as error:
                files = f"mqtt.cert_file {self.cert_file}" + (f" or key_file {self.key_file}" if self.key_file else "")
                raise ConfigError(f"{files} {_why_unusable(error, 'a certificate with its own key')}") from error
        return context


def _send_at_once(_client: Client, _userdata: Any, link: Any) -> None:
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _why_unusable(error: OSError, wanted: str) -> str:
    if isinstance(error, ssl.SSLError):
        return f"is not {wanted} in PEM form. Check that it is the right file."
    return f"cannot be read: {error.strerror}. Check the path, and that this user may read it."


def _refuse_locked_key() -> NoReturn:
    # Without this, OpenSSL would wait for the passphrase on a terminal that a service does not have.
    raise ConfigError("mqtt.key_file is locked by a passphrase. Save an open copy: openssl pkey -in KEY -out OPEN_KEY")


def _read_password(file: Path) -> str:
    try:
        with file.open(encoding="utf-8-sig") as lines:
            password = lines.readline(_LONGEST_PASSWORD).rstrip("\n")
    except OSError as error:
        # The path stays out of the message: it may be the password itself, typed into the wrong key.
        raise ConfigError(f"mqtt.password_file {_why_unusable(error, 'text')}") from None
    except UnicodeError:
        raise ConfigError(f"mqtt.password_file {file} is not UTF-8 text. Save it again as that.") from None
    if not password:
        raise ConfigError(f"mqtt.password_file {file} has no password on its first line. Put it there.")
    return password
