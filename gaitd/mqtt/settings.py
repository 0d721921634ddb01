"""Where the broker is and how to log in. No secret is a setting, so none can leak through a copy of the settings."""

import re
from pathlib import Path
from typing import Self

from pydantic import field_validator, model_validator

from gaitd.settings import Settings, setting


class MqttSettings(Settings):
    host: str = setting("127.0.0.1", "The broker's name or address.")
    port: int = setting(1883, "The broker's port. TLS usually has 8883.", ge=1, le=65535)
    keepalive_s: int = setting(
        5, "A silent link is given up after 1.5 to 2 times this, and opened anew.", ge=1, le=3600
    )
    username: str | None = setting(None, "The login, if one is needed.", min_length=1, max_length=256)
    password_file: Path | None = setting(
        None, "A file whose first line is the password. Without it, the variable GAITD_MQTT_PASSWORD is used."
    )
    tls: bool = setting(False, "Encrypt the link. Giving ca_file or cert_file also turns this on.")
    ca_file: Path | None = setting(
        None, "The certificate (PEM) that signed the broker's. Without it, the system's are used."
    )
    cert_file: Path | None = setting(None, "This client's certificate (PEM), if the broker asks.")
    key_file: Path | None = setting(None, "Its private key, unless that is inside cert_file.")

    @field_validator("host")
    @classmethod
    def _bare_host(cls, host: str) -> str:
        is_name = re.fullmatch(r"[\w-]{1,63}(\.[\w-]{1,63}){0,15}\.?", host, re.ASCII)
        is_ipv6 = re.fullmatch(r"([0-9a-fA-F]{0,4}:){2,7}[0-9a-fA-F.]{0,15}(%\w+)?", host)
        if not (is_name or is_ipv6):
            # The value stays out of the message: a pasted URL may hold a password.
            raise ValueError("give only a name or an address, such as 192.168.1.20. The port and login have own keys")
        return host

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.password_file and not self.username:
            raise ValueError("password_file needs a username. Add one")
        if self.key_file and not self.cert_file:
            raise ValueError("key_file needs the certificate that belongs to it. Add cert_file")
        return self
