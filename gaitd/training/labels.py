"""What each network should say at each step of a trace, and how far that can be trusted."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import ndimage, signal

from gaitd.gait.network import NEAR_EVENT_S
from gaitd.gait.part import STEP_HZ, STEP_S
from gaitd.training.traces import SYNTHETIC, Array, Trace

GAITS = ("walk", "run", "stairs_up", "stairs_down", "ramp_up", "ramp_down")
NOT_STEPPING = ("still", "other")

_ACTIVITY_OF_LABEL = {name: name for name in (*GAITS, *NOT_STEPPING)} | {
    "stand": "still",
    "sit": "still",
    "cycle": "other",
    "cycling": "other",
}
_LONGEST_STRIDE_S = 4.5
_COARSE_MARGIN_S = 0.09
_ROUGH_WEIGHT = 0.4
_LEAD_S = STEP_S / 2  # a decision waits half a step for its sample, on average


@dataclass
class ContactLabels:
    contact: Array
    contact_weight: Array
    phase_cos: Array
    phase_sin: Array
    """Both are zero when the leg is not stepping."""
    phase_weight: Array
    since_event_s: Array
    since_weight: Array


def activities(trace: Trace) -> Array:
    """A class name a step, or an empty string. Strides in a recording without labels count as walking or running."""
    names = np.array([_ACTIVITY_OF_LABEL.get(label, "") for label in trace.activity], object)
    if not any(trace.activity):
        for start, toe_off, end in _strides(trace):
            names[(trace.t >= start) & (trace.t < end)] = "walk" if toe_off - start > end - toe_off else "run"
    return names


def contact_labels(trace: Trace) -> ContactLabels:
    labels = ContactLabels(*np.zeros((7, len(trace.t)), np.float32))
    names = activities(trace)
    _label_rest(labels, trace, names)
    _label_roughly(labels, trace, names)
    _label_from_reference(labels, trace)
    return labels


def _strides(trace: Trace) -> list[tuple[float, float, float]]:
    events = trace.events
    return [
        (start, toe_off, end)
        for (start, down), (toe_off, still_down), (end, down_again) in zip(events, events[1:], events[2:], strict=False)
        if down and not still_down and down_again and end - start < _LONGEST_STRIDE_S
    ]


def _label_rest(labels: ContactLabels, trace: Trace, names: Array) -> None:
    """Whatever is not gait counts as contact, the answer that keeps a knee firm."""
    resting = np.isin(names, NOT_STEPPING)
    if trace.dataset == SYNTHETIC:
        labels.contact[resting] = labels.contact_weight[resting] = 1
    # Activity labels are a second off at times, and a step must not be taught as standing.
    settled = ndimage.minimum_filter1d(resting, 2 * STEP_HZ, mode="nearest")
    quiet = ndimage.maximum_filter1d(np.abs(trace.signals[:, 0]), STEP_HZ // 2) < 15
    known = settled | (resting & quiet)
    labels.contact[known] = labels.contact_weight[known] = 1
    labels.phase_weight[settled] = 0.3


def _label_roughly(labels: ContactLabels, trace: Trace, names: Array) -> None:
    """Model-label the plain middle of each swing and stance, for gait that has no reference, such as stairs."""
    rate = signal.sosfiltfilt(signal.butter(2, 6, fs=STEP_HZ, output="sos"), trace.signals[:, 0])
    backward = np.flatnonzero(rate <= 0)
    last_landing = None
    for peak in signal.find_peaks(rate, height=90, distance=55)[0]:
        name, place = names[peak], int(np.searchsorted(backward, peak))
        # Going up stairs the shank also turns forward in stance, but then it is not falling.
        if name not in GAITS or not 0 < place < len(backward) or (name == "stairs_up" and trace.signals[peak, 2] > 7):
            last_landing = None
            continue
        start, landing = backward[place - 1], min(backward[place], peak + 25 if name == "stairs_up" else len(rate))
        trough = start - int(np.argmin(rate[max(0, start - 35) : start + 1][::-1]))
        spans = [
            (trough if name in ("stairs_up", "run") else start + 5, landing - (12 if name == "stairs_up" else 5), 0)
        ]
        if last_landing is not None and landing - last_landing < 2.2 * STEP_HZ:
            stance = {
                "run": (last_landing + 10, min(last_landing + 17, trough - 15)),
                "stairs_up": (last_landing + 15, trough - 25),
                "stairs_down": (last_landing + 20, trough),
            }.get(name, (last_landing + 20, trough - 8))
            if name == "stairs_up" or rate[stance[0] : max(stance)].max(initial=0) < 30:
                spans.append((*stance, 1))
        for first, last, contact in spans:
            span = slice(first, max(first, last))
            labels.contact[span], labels.contact_weight[span] = contact, _ROUGH_WEIGHT
            labels.phase_weight[span] = 0
        last_landing = landing


def _label_from_reference(labels: ContactLabels, trace: Trace) -> None:
    t, events = trace.t, trace.events
    if not events:
        return
    # A reference may cover single steps, so away from a matching neighbour an event speaks only for 0.15 s.
    spans = [(at - 0.15, at, not down) for at, down in events] + [(at, at + 0.15, down) for at, down in events]
    spans += [
        (start, end, down)
        for (start, down), (end, next_down) in pairwise(events)
        if down != next_down and end - start < (_LONGEST_STRIDE_S if down else 1.2)
    ]
    if not events[0][1] and "stand" in trace.activity[t < events[0][0]][-STEP_HZ:]:
        spans.append((events[0][0] - 1.5, events[0][0], True))
    for start, end, down in spans:
        span = slice(*np.searchsorted(t, [start, end]))
        labels.contact[span], labels.contact_weight[span] = down, 1
    for at, down in events:
        near = slice(*np.searchsorted(t, [at - NEAR_EVENT_S, at + NEAR_EVENT_S]))
        since_s = t[near] - at
        if trace.coarse:
            labels.contact_weight[near] = np.abs(since_s) > _COARSE_MARGIN_S
        else:
            labels.contact[near] = np.clip(0.5 + (since_s + _LEAD_S) / STEP_S * (1 if down else -1), 0, 1)
            labels.since_event_s[near], labels.since_weight[near] = since_s, 1
    for start, _, end in _strides(trace):
        span = slice(*np.searchsorted(t, [start, end]))
        turn = 2 * np.pi * (t[span] - start) / (end - start)
        labels.phase_cos[span], labels.phase_sin[span] = np.cos(turn), np.sin(turn)
        labels.phase_weight[span] = 0.3 if trace.coarse else 1
    _extend_phase(labels, trace)


def _extend_phase(labels: ContactLabels, trace: Trace) -> None:
    """Carry the phase out to the first and last toe-off, since short bouts hold few whole strides."""
    if len(strides := _strides(trace)) == 0:
        return
    (first, first_toe_off, second), (before_last, _, last) = strides[0], strides[-1]
    swing_s = second - first_toe_off
    ends = [(first - swing_s, first, first, second - first)]
    ends += [(last, at, last, last - before_last) for at, down in trace.events[-1:] if not down and at - last < 1.5]
    for start, end, contact, stride_s in ends:
        span = slice(*np.searchsorted(trace.t, [start, end]))
        turn = 2 * np.pi * (trace.t[span] - contact) / stride_s
        labels.phase_cos[span], labels.phase_sin[span], labels.phase_weight[span] = np.cos(turn), np.sin(turn), 0.3
