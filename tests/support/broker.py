"""The broker of a test, which is skipped where there is none."""

from scripts.validation.live.mosquitto import Mosquitto
from tests.support.programs import need_program


class Broker(Mosquitto):
    def __init__(self, *arguments):
        need_program("mosquitto")
        super().__init__(*arguments)
