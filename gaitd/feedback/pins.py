"""The only place that touches GPIO. gpiozero is loaded only when a pin is configured."""

import os
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gaitd.errors import GaitdError
from gaitd.feedback.kernel_input import KernelInput
from gaitd.feedback.settings import FeedbackSettings

Edges = deque[tuple[float, int]]
"""The time and new level of an input's changes."""


class Pins:
    def __init__(self, settings: FeedbackSettings, now: Callable[[], float], factory: Any) -> None:
        self._button_edges: Edges = deque(maxlen=256)
        self._sync_edges: Edges = deque(maxlen=256)
        self._kernel_inputs: list[tuple[KernelInput, Edges]] = []
        self._now = now
        self._factory = factory
        self._outputs: dict[str, Any] = {}
        self._led: Any = None
        self._lit = False
        self._listeners: list[Callable[[float, int], None]] = []  # gpiozero holds them only weakly
        with ExitStack() as opened:
            if settings.pins():
                self._open(settings, opened)
            self._opened = opened.pop_all()

    @property
    def button_edges(self) -> Edges:
        return self._gathered(self._button_edges)

    @property
    def sync_edges(self) -> Edges:
        return self._gathered(self._sync_edges)

    def set_duty(self, output: str, duty: float) -> None:
        self._outputs[output].value = duty

    def set_frequency(self, output: str, pwm_hz: int | None) -> None:
        """With None the pin gives a steady level."""
        self._outputs[output].frequency = pwm_hz

    def set_led(self, lit: bool) -> None:
        if self._led is not None and lit != self._lit:
            self._led.value = self._lit = lit

    def close(self) -> None:
        self._opened.close()

    def _open(self, settings: FeedbackSettings, opened: ExitStack) -> None:
        from gpiozero import OutputDevice, PWMOutputDevice

        def claim(kind: Any, pin: int, **options: Any) -> Any:
            with explained(f"GPIO {pin}"):
                device = opened.enter_context(kind(pin, pin_factory=self._factory, **options))
            opened.callback(device.off)
            return device

        for name, output in settings.outputs.items():
            self._outputs[name] = claim(PWMOutputDevice, output.pin, frequency=output.pwm_hz)
        if settings.led_pin is not None:
            self._led = claim(OutputDevice, settings.led_pin)
        if settings.button_pin is not None:
            self._watch(settings.button_pin, self._button_edges, opened, pull_up=True)
        if settings.sync_pin is not None and self._watch(settings.sync_pin, self._sync_edges, opened, pull_up=False):
            self._sync_edges.appendleft((self._now(), 1))

    def _watch(self, pin: int, edges: Edges, opened: ExitStack, *, pull_up: bool) -> bool:
        """Start collecting the pin's edges, and return its present level."""
        from gpiozero import InputDevice

        with explained(f"GPIO {pin}"):
            if (chip := getattr(self._factory, "chip", None)) is not None:  # lgpio
                watched = KernelInput(Path(f"/dev/gpiochip{chip}"), pin, pull_up=pull_up)
                opened.callback(watched.close)
                self._kernel_inputs.append((watched, edges))
                return bool(watched.level())
            device = opened.enter_context(InputDevice(pin, pull_up=pull_up, pin_factory=self._factory))
        self._listen(device.pin, edges)
        return bool(device.pin.state)

    def _gathered(self, edges: Edges) -> Edges:
        for watched, own_edges in self._kernel_inputs:
            if own_edges is edges:
                edges.extend(watched.new_edges())
        return edges

    def _listen(self, pin: Any, edges: Edges) -> None:
        def changed(ticks: float, level: int) -> None:
            # The kernel stamps the edge, which beats this thread's wake-up. Old kernels stamp it on another clock.
            age_s = self._factory.ticks_diff(self._factory.ticks(), ticks)
            edges.append((self._now() - (age_s if 0 <= age_s < 1 else 0), int(level)))

        self._listeners.append(changed)
        pin.edges = "both"
        pin.when_changed = changed


def real_factory() -> Any:
    """lgpio, unless GPIOZERO_PIN_FACTORY names another. Left to itself, gpiozero falls back with only a warning."""
    if os.environ.setdefault("GPIOZERO_PIN_FACTORY", "lgpio") == "mock":
        return mock_factory()
    from gpiozero import Device

    with explained("the GPIO pins"), warnings.catch_warnings(action="ignore"):
        Device.ensure_pin_factory()
    return Device.pin_factory


def mock_factory() -> Any:
    from gpiozero.pins.mock import MockFactory, MockPWMPin

    class ForgetfulPin(MockPWMPin):  # type: ignore[misc]
        """gpiozero's mock pin keeps every change, which would fill the memory in a long simulation."""

        states: Any

        def clear_states(self) -> None:
            super().clear_states()
            self.states = deque(self.states, maxlen=1)

    return MockFactory(pin_class=ForgetfulPin)


@contextmanager
def explained(what: str) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        raise GaitdError(
            f"feedback cannot use {what}: {error}. On a Pi, run scripts/install, which adds python3-lgpio. "
            "Elsewhere, take the pins out of the feedback section."
        ) from error
    except Exception as error:  # lgpio's errors derive from nothing narrower
        raise GaitdError(
            f"feedback cannot use {what}: {error}. Check that this user is in the gpio group, "
            "and that neither the gaitd service nor another program holds the pin."
        ) from error
