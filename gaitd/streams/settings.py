"""Where rows come from, and how to read them."""

import re
from pathlib import Path

from gaitd.settings import Settings, setting

UDP = r"udp://(?P<host>[\w.-]*|\[[0-9a-fA-F:.]+\]):(?P<port>\d{1,5})"
SERIAL = r"serial:(?P<device>.+)"
FACTORY = r"(?P<module>[^\W\d]\w*(\.[^\W\d]\w*)*):(?P<name>[^\W\d]\w*)"


def check_source(source: str) -> str:
    if udp := re.fullmatch(UDP, source):
        if not 0 < int(udp["port"]) < 65536:
            raise ValueError("a port is between 1 and 65535. Choose one such as 5005")
    elif source != "-" and not re.fullmatch(SERIAL, source) and not re.fullmatch(FACTORY, source):
        raise ValueError(
            "give - for standard input, udp://HOST:PORT, serial:DEVICE or package.module:factory. "
            "To play a recording, use --simulate"
        )
    return source


class StreamSettings(Settings):
    baud: int = setting(115200, "The speed of a serial source, in bits a second.", ge=300, le=12_000_000)
    header: str | None = setting(None, "The header line, for a sender that sends none.", min_length=1, max_length=4000)
    column_map: Path | None = setting(
        None, "A column map in YAML, for rows with other names or units. Column flags replace it."
    )
