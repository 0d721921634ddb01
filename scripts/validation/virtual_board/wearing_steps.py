"""A user's day with the installed service, in the order of docs/setup.md. Each step returns what it saw, or raises."""

import json
import statistics
import tempfile
from pathlib import Path

from gaitd.recordings import open_recording
from scripts.building.debian import call
from scripts.validation.virtual_board.machine import Machine
from scripts.validation.virtual_board.session import (
    CONFIG,
    NOW,
    SHELF,
    expect,
    next_status,
    play,
    send,
    status,
    with_pulses,
)
from scripts.validation.virtual_board.wearer import WALK_S, walker

MOST_MISSED_SHARE = 0.001

_HALT_PIN = 26
_MCAP_END = b"\x89MCAP0\r\n"
_CUE_S = 0.1
_LONG_CUE_S = 0.5
_LATEST_OFF_S = 0.25
_AT_A_CUE = "mosquitto_sub -t 'gait/gaitd/+/cue' -C 1 -W 60 >/dev/null"


def start_at_boot(board: Machine) -> str:
    board.run(f"{play('stand')}\nsystemctl is-system-running --wait")
    first = status(board)
    expect(first["realtime"], "the loop has no real-time priority")
    expect(first["build"] == "compiled", "the wheel is not what runs")
    ready_us = board.run("systemctl show gaitd --property ActiveEnterTimestampMonotonic --value")
    return f"ready {int(ready_us) / 1e6:.0f} s after the kernel started"


def doctor(board: Machine) -> str:
    board.run(
        f"sudo sed -i '/^# feedback:/,/^$/ s/^# //' {CONFIG}\n"
        f"sudo sed -i 's/output: motor}}/output: motor, pattern_ms: [{1000 * _CUE_S:.0f}]}}/' {CONFIG}\n"
        f"sudo sed -i '/^  led_pin:/a\\  sync_pin: 22' {CONFIG}\n"
        f"echo 'commands: {{enabled: [record, subject]}}' | sudo tee -a {CONFIG}\n"
        "sudo systemctl stop gaitd"
    )
    report = board.run(f"sudo gaitd doctor --config {CONFIG} --report")
    expect("Failures: 0. Warnings: 0." in report and "device gaitd, run" in report, report)
    return report.partition(" timing ")[2].partition("\n")[0].strip()


def calibrate(board: Machine) -> str:
    said = board.run(
        f"""sudo gaitd calibrate --config {CONFIG} | while read -r line; do
            echo "$line"
            case $line in
            *'lift your'*) {play("lift")} ;;
            Walk*) {play("walk")} ;;
            Put* | Stop*) {play("stand")} ;;
            esac
        done"""
    )
    expect(f"Written to {CONFIG}" in said, said)
    return "the result is in the config"


def record(board: Machine) -> str:
    board.run(f"sudo gaitd sessions add P01 --config {CONFIG}\nsudo systemctl start gaitd")
    status(board)
    send(board, "subject", subject="P01")
    status(board, '"subject":"P01"')
    send(board, "record")
    status(board, '"recording":true')
    return "it records into a folder that sudo gaitd sessions made"


def walk(board: Machine) -> str:
    counters = f"{next_status()}\necho $(cat /proc/uptime /sys/module/parts/parameters/conversions)"
    listen = f"mosquitto_sub -t 'gait/gaitd/+/event' -W {WALK_S + 3} 2>/dev/null || true"
    printed, cues = with_pulses(board, f"{counters}\n{play('walk')}\n{NOW}\n{listen}\n{counters}\n{play('stand')}")
    before, clocks_before, began, *heard, after, clocks_after = printed.splitlines()
    first, last = json.loads(before), json.loads(after)
    ticks, misses = (last[name] - first[name] for name in ("ticks", "deadline_misses"))
    pairs = zip(clocks_before.split(), clocks_after.split(), strict=True)
    elapsed_s, idle_s, conversions = (float(new) - float(old) for old, new in pairs)
    events = [json.loads(line) for line in heard]
    truth = [(float(began) + t, name) for t, side, name in walker().events if side == "right"]
    truth = [(t, name) for t, name in truth if name in ("initial_contact", "toe_off")]
    found = sum(any(it["event"] == name and abs(it["t"] - t) < 0.08 for it in events) for t, name in truth)
    contacts = [it["t_detected"] for it in events if it["event"] == "initial_contact"]
    lags_s = [start - t for start, _ in cues for t in contacts if 0 < start - t < 0.1]
    seen = (
        f"{misses} of {ticks} ticks missed; {100 * idle_s / elapsed_s:.0f} % idle; each FSR read at "
        f"{conversions / 4 / elapsed_s:.0f} Hz; {found} of {len(truth)} events; {len(lags_s)} cues on the pin, "
        f"{1000 * statistics.median(lags_s or [0]):.0f} ms after their samples"
    )
    expect(misses < MOST_MISSED_SHARE * ticks and ticks > 99.5 * (last["t"] - first["t"]), seen)
    expect(conversions / 4 / elapsed_s > 99, seen)
    expect(found >= 0.95 * len(truth) and len(lags_s) >= 0.95 * len(contacts), seen)
    expect(last["recording"] and not last["faults"] + last["recent_faults"], f"{seen}; the status is {after}")
    return seen


def report(board: Machine) -> str:
    visit = f"python3 {SHELF}/checkout/scripts/validation/virtual_board/tablet_visit.py"
    printed = board.run(f"{next_status()}\nsudo cat /etc/gaitd/dashboard.token | {visit}\n{next_status()}")
    first, got, last = map(json.loads, printed.splitlines())
    expect(got["report"] and got["mcap"] and got["strides"] > WALK_S / 2, f"the tablet got {got}")
    ticks, misses = (last[name] - first[name] for name in ("ticks", "deadline_misses"))
    seen = f"{got['strides']} strides, on the tablet {got['wait_s']:.0f} s after Stop; {misses} of {ticks} ticks missed"
    expect(misses < MOST_MISSED_SHARE * ticks, seen)
    return seen


def cue_beside_a_hog(board: Machine) -> str:
    hog = "sudo chrt -f 11 timeout 8 chrt -f 10 sh -c 'while :; do :; done' || true"
    _, cues = with_pulses(board, f"{play('walk')}\nsleep 2\n{hog}\n{play('stand')}\nsleep 2")
    longest_s = max((end - start for start, end in cues), default=0)
    seen = f"the longest of {len(cues)} cues of {1000 * _CUE_S:.0f} ms lasted {1000 * longest_s:.0f} ms"
    expect(len(cues) >= 4 and longest_s < 1.3 * _CUE_S, seen)
    return seen


def button(board: Machine) -> str:
    for muted in ("true", "false"):
        board.run("echo 17 0 >/proc/parts/inputs; sleep 0.2; echo 17 1 >/proc/parts/inputs")
        status(board, f'"muted":{muted}')
    return "a press mutes, and another unmutes"


def reload(board: Machine) -> str:
    run = status(board)["run"]
    board.run(f"sudo sed -i -E 's/(pattern_ms: .)[0-9]+/\\1{1000 * _LONG_CUE_S:.0f}/' {CONFIG}")
    board.run("sudo systemctl reload gaitd\nsleep 15")
    _, cues = with_pulses(board, f"{play('walk')}\nsleep 8\n{play('stand')}\nsleep 2")
    expect(cues and all(abs(end - start - _LONG_CUE_S) < 0.05 for start, end in cues[:-1]), f"the cues are {cues}")
    expect(status(board)["run"] == run, "the daemon was restarted")
    return "the cues have their new length, without a restart"


def kill(board: Machine) -> str:
    send(board, "record")
    run = status(board, '"recording":true')["run"]
    off_s = _signal_during_a_cue(board, "KILL")
    expect(off_s < _LATEST_OFF_S, f"the motor ran for {off_s:.2f} s after the supervisor was killed")
    expect(status(board, '"recording":true')["run"] != run, "the daemon was not restarted")
    return f"the motor stopped {1000 * off_s:.0f} ms after the supervisor died; it restarted and records again"


def hang(board: Machine) -> str:
    run = status(board)["run"]
    _signal_during_a_cue(board, "STOP")
    expect(status(board)["run"] != run, "the watchdog did not restart the daemon")
    return "the watchdog restarted a stopped supervisor"


def stop(board: Machine) -> str:
    log = board.run("sudo systemctl stop gaitd\njournalctl --boot --unit gaitd --output cat --no-pager")
    expect("Traceback" not in log and "GPIO busy" not in log, log)
    board.run('test "$(systemctl show gaitd --property Result --value)" = success')
    return "the log has no traceback"


def halt(board: Machine) -> str:
    """As docs/home.md has it. What the board leaves is then read from its disk."""
    board.run(f"sudo cp {SHELF}/checkout/config/home.yaml {CONFIG}\nsudo systemctl start gaitd")
    status(board, '"recording":true')
    board.run(f"echo {_HALT_PIN} 0 >/proc/parts/inputs; sleep 2; echo {_HALT_PIN} 1 >/proc/parts/inputs; sleep 10")
    pressed_t = status(board, '"recording":true')["t"]
    board.run_to_the_end(f"echo {_HALT_PIN} 0 >/proc/parts/inputs")
    expect("needs_recovery" not in call("dumpe2fs", "-h", board.disk), "the card was not unmounted")
    with tempfile.TemporaryDirectory() as folder:
        call("debugfs", "-R", f"rdump /var/lib/gaitd/recordings {folder}", board.disk)
        newest = max(Path(folder).rglob("*.mcap"), key=lambda file: file.stat().st_mtime)
        expect(newest.read_bytes().endswith(_MCAP_END), f"{newest.name} was not closed")
        times = [row.t for row in open_recording(newest).rows()]
    expect(times[-1] > pressed_t + 3, "the recording ends too soon")
    return f"2 s on the button did nothing; holding it closed a recording of {times[-1] - times[0]:.0f} s, and halted"


def _signal_during_a_cue(board: Machine, name: str) -> float:
    """How long the motor went on for."""
    # With builtins alone, since the daemon's clean-up would hold a new process back.
    harm = f"{_AT_A_CUE}; read -r now _ </proc/uptime; kill -{name} $1; echo $now"
    supervisor = "$(systemctl show gaitd --property MainPID --value)"
    script = f"{play('walk')}\nsudo bash -es {supervisor} <<'END'\n{harm}\nEND\n{play('stand')}\nsleep 6"
    harmed_t, cues = with_pulses(board, script)
    began = [end for start, end in cues if start < float(harmed_t) + 0.01]
    expect(began and began[-1] > float(harmed_t) - 0.05, f"no cue was running at {harmed_t}: {cues}")
    return max(began[-1] - float(harmed_t), 0)


STEPS = (
    start_at_boot,
    doctor,
    calibrate,
    record,
    walk,
    report,
    cue_beside_a_hog,
    button,
    reload,
    kill,
    hang,
    stop,
    halt,
)
