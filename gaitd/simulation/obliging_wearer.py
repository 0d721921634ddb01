"""A simulated wearer who does what `gaitd calibrate` asks, a moment after being asked."""

from collections.abc import Sequence

from gaitd.simulation.walker import Bout, Walker

_REACTION_S = 1.0
_STAND_S = 2.0


class ObligingWearer:
    def __init__(self) -> None:
        self._standing = Walker([Bout("stand", 10)], repeat=True)
        self._walking = Walker([Bout("stand", _STAND_S), Bout("walk", 12), Bout("stand", 3)])
        self._mid_swing_t = {step.side: (step.toe_off + step.contact) / 2 for step in self._walking.footsteps[:6]}
        self._request = "stand"
        self._asked_t = 0.0

    def hear(self, request: str, t: float) -> None:
        """`request` is stand, lift_left, lift_right or walk."""
        self._request, self._asked_t = request, t

    def sample(self, t: float, columns: Sequence[str]) -> list[float]:
        if self._request == "walk":
            return self._walking.sample(t - self._asked_t, columns)
        for side, mid_swing_t in self._mid_swing_t.items():
            lifted = self._request == f"lift_{side}" and t > self._asked_t + _REACTION_S
            if lifted and columns[0].startswith(f"{side}_fsr_"):
                return self._walking.sample(mid_swing_t, columns)
        return self._standing.sample(t, columns)
