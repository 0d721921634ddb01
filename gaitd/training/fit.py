"""The two networks' losses, and the loop that fits them."""

from collections.abc import Callable, Sequence
from dataclasses import astuple, replace

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from gaitd.errors import InputError
from gaitd.gait.network import NEAR_EVENT_S
from gaitd.gait.part import STEP_HZ
from gaitd.training.batches import Tape, balance, network_inputs
from gaitd.training.labels import GAITS, NOT_STEPPING, activities, contact_labels
from gaitd.training.model import Memory, Model
from gaitd.training.traces import SYNTHETIC, Array, Trace
from gaitd.weights import CONTACT_OUTPUTS, REVERSED, Weights

Loss = Callable[[Tensor, Tensor, Tensor], Tensor]
"""From outputs, labels and the weight of each step."""

_WINDOWS = 32
_NETWORK_STEPS = 320
_WARM_UP_STEPS = 25
_ACTIVITY_SHARES = {"walk": 1.8, "run": 0.6, "other": 0.7, "still": 0.7, REVERSED: 0.5}
_BACK_TO_FRONT = np.array([-1, -1, 1], np.float32)


def fit_contact(
    traces: Sequence[Trace], updates: int, seed: int, advance: Callable[[], None], start: Weights | None = None
) -> Weights:
    """Fit the contact network afresh, or gently adapt the one in `start`."""
    torch.manual_seed(seed)
    labels = [np.column_stack(astuple(contact_labels(trace))) for trace in traces]
    model = Model.from_weights(start, "contact") if start else Model(64, CONTACT_OUTPUTS)
    tape = Tape(traces, labels, _contact_interest(traces, labels))
    _fit(model, tape, _contact_loss, updates, seed, advance, stretch=(0.75, 1.5), pace=0.1 if start else 1.0)
    return model.to_weights("contact")


def fit_activity(traces: Sequence[Trace], updates: int, seed: int, advance: Callable[[], None]) -> Weights:
    """Fit the activity network. It gets a class for a ramp only when a real recording is labelled so."""
    torch.manual_seed(seed)
    names = [activities(trace) for trace in traces]
    real = {name for trace, own in zip(traces, names, strict=True) if trace.dataset != SYNTHETIC for name in set(own)}
    classes = [name for name in (*NOT_STEPPING, *GAITS) if not name.startswith("ramp") or name in real]
    for own in names:
        own[np.isin(own, [name for name in GAITS if name not in classes])] = "walk"
    classes.append(REVERSED)
    turned = [index for index, own in enumerate(names) if np.isin(own, ("walk", "run")).any()]
    traces = [*traces, *(replace(traces[index], signals=traces[index].signals * _BACK_TO_FRONT) for index in turned)]
    names += [
        np.select([np.isin(own, ("walk", "run")), own == "still"], [REVERSED, "still"], "")
        for own in (names[index] for index in turned)
    ]
    labels = [(own[:, None] == np.array(classes, object)).astype(np.float32) for own in names]
    interest = np.zeros(sum(map(len, names)))
    for index, name in enumerate(classes):
        interest += _ACTIVITY_SHARES.get(name, 1.0) * balance(traces, [own[:, index] for own in labels])
    # Changes of activity are rare, and they are where a classifier is slow.
    changes = [(np.diff(own, axis=0, prepend=own[:1]) < 0).any(1) & own[:, :-1].any(1) for own in labels]
    interest += 2.5 * balance(traces, [2.0 * STEP_HZ * change for change in changes])
    model = Model(64, len(classes))
    _fit(model, Tape(traces, labels, interest), _activity_loss, updates, seed, advance, (0.75, 1.4), every=2)
    return model.to_weights("activity") | {"activity.classes": np.array(classes)}


def _contact_interest(traces: Sequence[Trace], labels: Sequence[Array]) -> Array:
    """Most windows go to timed references; the rest keep the network right on gait and rest that have none."""
    kinds: dict[str, list[Array]] = {kind: [] for kind in ("timed", "coarse", "rough", "rest", "start", "synthetic")}
    for trace, own in zip(traces, labels, strict=True):
        known, real = own[:, 1] > 0, trace.dataset != SYNTHETIC
        names = activities(trace)
        resting = np.isin(names, NOT_STEPPING)
        referenced = known & ~resting & (real and bool(trace.events))
        moving = ndimage.maximum_filter1d(np.abs(trace.signals[:, 0]), STEP_HZ) > 25
        kinds["timed"].append(referenced & (not trace.coarse))
        kinds["coarse"].append(referenced & trace.coarse)
        kinds["rough"].append((known & ~resting & (real and not trace.events)) * np.where(names == "walk", 0.15, 1))
        kinds["rest"].append((known & resting & real) * (0.03 + moving))
        kinds["start"].append(referenced & ndimage.maximum_filter1d(resting, 2 * STEP_HZ))
        kinds["synthetic"].append(known & (not real))
    shares = {"timed": 0.55, "coarse": 0.12, "rough": 0.1, "rest": 0.09, "start": 0.04, "synthetic": 0.1}
    if not any(own.any() for own in kinds["timed"] + kinds["coarse"]):
        raise InputError(
            "no recording has both a shank gyro and reference events. Put <stem>.events.csv beside each recording."
        )
    return np.asarray(sum(shares[kind] * balance(traces, interest) for kind, interest in kinds.items()))


def _contact_loss(outputs: Tensor, labels: Tensor, weight: Tensor) -> Tensor:
    logit, cos, sin, since = outputs.unbind(-1)
    contact, contact_weight, true_cos, true_sin, phase_weight, since_s, since_weight = labels.unbind(-1)
    # Swing said well inside a stance can fold a knee, so it costs more than any other mistake.
    danger = 1 + 2 * contact * (1 - since_weight)
    contact_loss = functional.binary_cross_entropy_with_logits(logit, contact, reduction="none") * danger
    phase_loss = ((cos - true_cos) ** 2 + (sin - true_sin) ** 2 + 0.01).sqrt()
    since_loss = functional.smooth_l1_loss(since, since_s / NEAR_EVENT_S, reduction="none", beta=0.1)
    losses = contact_loss * contact_weight + 0.4 * phase_loss * phase_weight + 0.4 * since_loss * since_weight
    return (losses * weight).mean()


def _activity_loss(outputs: Tensor, labels: Tensor, weight: Tensor) -> Tensor:
    return (-(outputs.log_softmax(-1) * labels).sum(-1) * weight).mean()


def _fit(
    model: Model,
    tape: Tape,
    loss: Loss,
    updates: int,
    seed: int,
    advance: Callable[[], None],
    stretch: tuple[float, float],
    every: int = 1,
    pace: float = 1.0,
) -> None:
    torch.set_num_threads(1)  # the matrices are too small to share, and one thread repeats exactly
    torch.set_flush_denormal(True)
    rng = np.random.default_rng(seed)
    inner = {name: values for name, values in model.named_parameters() if name.startswith(("lstm.w", "hidden.w"))}
    outer = [values for name, values in model.named_parameters() if name not in inner]
    optimisers = [
        torch.optim.Muon(inner.values(), lr=0.012 * pace, weight_decay=0.02),
        torch.optim.AdamW(outer, lr=0.005 * pace, betas=(0.9, 0.98), weight_decay=0.01),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda done: min((done + 1) / 50, 1, (1 - done / updates) / 0.8))
        for optimiser in optimisers
    ]
    memory: Memory | None = None
    for _ in range(updates):
        signals, labels, fresh = tape.draw(rng, _WINDOWS, _NETWORK_STEPS * every, stretch)
        signals = signals.reshape(_NETWORK_STEPS, every, _WINDOWS, -1).mean(1)
        fresh = np.asarray(fresh.reshape(_NETWORK_STEPS, every, _WINDOWS).any(1))
        # Some windows inherit the last one's memory unannounced, so the network learns to recover from anything.
        fresh[0] = rng.random(_WINDOWS) < (0.6 if memory else 1)
        if memory:
            kept = torch.from_numpy(~fresh[0])[:, None]
            memory = (memory[0].detach() * kept, memory[1].detach().clamp(-20, 20) * kept)
        outputs, memory = model(torch.from_numpy(network_inputs(signals, fresh)), memory)
        loss(outputs, torch.from_numpy(labels[every - 1 :: every]), torch.from_numpy(_warmed_up(fresh))).backward()  # type: ignore[no-untyped-call]
        torch.nn.utils.clip_grad_norm_(model.parameters(), 0.5)
        for optimiser, schedule in zip(optimisers, schedules, strict=True):
            optimiser.step()
            optimiser.zero_grad()
            schedule.step()
        advance()


def _warmed_up(fresh: Array) -> Array:
    """The weight of each step: little until the network has seen enough since its window or trace began."""
    steps = np.arange(len(fresh))[:, None]
    age = steps - np.maximum.accumulate(np.where(fresh, steps, 0), axis=0)
    return np.where(age < _WARM_UP_STEPS, 0.05, 1).astype(np.float32)
