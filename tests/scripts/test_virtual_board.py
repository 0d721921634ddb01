"""The parts of the release check that need no emulator."""

import math
import struct

from scripts.validation.virtual_board.machine import CheckFailed
from scripts.validation.virtual_board.virtual_board_command import run_steps
from scripts.validation.virtual_board.wearer import pulses, write_motions


def test_pwm_edges_join_into_pulses_and_a_motor_left_on_never_ends():
    edges = "5 18 0\n1000000 18 1\n1001800 18 0\n1002000 18 1\n1050000 27 1\n1100000 18 0\n2000000 18 1"
    assert pulses(edges, 18) == [(1.0, 1.1), (2.0, math.inf)]


def test_the_wearer_has_an_upside_down_imu_and_a_quiet_insole(tmp_path):
    write_motions(tmp_path)
    standing, lifted = (struct.unpack("<10h", (tmp_path / name).read_bytes()) for name in ("stand", "lift"))
    assert round(standing[1] / 2048, 1) == -1
    assert min(standing[6:8]) > 10 * lifted[6]
    assert len(set(lifted[6:])) == 1


def test_a_failed_step_fails_the_run_and_the_next_one_is_still_tried(capsys):
    class Board:
        def run(self, script):
            return ""

    def first_step(board):
        raise CheckFailed("no cue")

    def second_step(board):
        return "fine"

    assert not run_steps(Board(), [first_step, second_step])
    assert capsys.readouterr().out == "FAILED  first step: no cue\nok      second step: fine\n"
