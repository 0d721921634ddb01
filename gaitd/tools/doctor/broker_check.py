"""Whether the broker can be reached, and takes the login."""

import ssl
import time

from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.reasoncodes import ReasonCode

from gaitd.errors import ConfigError
from gaitd.mqtt.broker import PASSWORD_VARIABLE, Broker
from gaitd.mqtt.settings import MqttSettings
from gaitd.tools.doctor.finding import Finding

_PATIENCE_S = 3.0
_TLS_REMEDY = "Check mqtt.tls, the certificate files, and that mqtt.host is the name in the broker's certificate"


def check_broker(mqtt: MqttSettings) -> Finding:
    try:
        broker = Broker.from_settings(mqtt)
        answer = _log_in(broker)
    except ConfigError as error:
        return Finding.of_error("broker", error)
    except (ssl.SSLError, ConnectionResetError) as error:
        return Finding(
            "broker", "failure", f"the handshake with {broker} fails: {error.strerror or error}", _TLS_REMEDY
        )
    except (OSError, ValueError) as error:
        detail = f"{broker} cannot be reached: {getattr(error, 'strerror', None) or error}"
        remedy = (
            "Start it (sudo systemctl start mosquitto), or check mqtt.host and mqtt.port. "
            "A mosquitto on another board needs a listener"
        )
        return Finding("broker", "failure", detail, remedy)
    if answer is None:
        remedy = "Check that this port is MQTT's, whether it needs mqtt.tls or a certificate, and the broker's log"
        return Finding("broker", "failure", f"{broker} takes the connection but does not answer", remedy)
    if answer.is_failure:
        remedy = f"Check mqtt.username, and the password in mqtt.password_file or {PASSWORD_VARIABLE}"
        return Finding("broker", "failure", f"{broker} refuses the login: {answer}", remedy)
    return Finding("broker", "ok", f"{broker} takes the login" + (f" of {broker.username}" if broker.username else ""))


def _log_in(broker: Broker) -> ReasonCode | None:
    answers: list[ReasonCode] = []
    client = broker.client()
    client.on_connect = lambda _client, _userdata, _flags, reason, _properties: answers.append(reason)
    client.connect_timeout = _PATIENCE_S
    client.connect(broker.host, broker.port, broker.keepalive_s)
    end_t = time.monotonic() + _PATIENCE_S
    while not answers and time.monotonic() < end_t and client.loop(0.1) == MQTTErrorCode.MQTT_ERR_SUCCESS:
        pass
    client.disconnect()
    return answers[0] if answers else None
