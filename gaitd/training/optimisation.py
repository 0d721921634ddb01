"""The two networks' losses, and the loop that fits them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor
from torch.nn import functional

from gaitd.errors import InputError
from gaitd.gait.networks.network import NEAR_EVENT_S
from gaitd.gait.networks.weights import CONTACT_OUTPUTS, REVERSED, Weights
from gaitd.gait.part import STEP_HZ
from gaitd.training.activities import (
    CLASSES,
    GAITS,
    NOT_STEPPING,
    activities,
    allowed_classes,
    excuse_without_yaw,
    named_classes,
)
from gaitd.training.batches import Batch, Tape, balance, network_inputs
from gaitd.training.disturbances import break_some, vary
from gaitd.training.labels import ContactLabels, contact_labels
from gaitd.training.muon import Muon
from gaitd.training.torch_network import Memory, Model
from gaitd.training.traces import GYRO_Z, SYNTHETIC, Array, Trace
from gaitd.training.variations import FESTINATION, PIVOT, SPLICED

Loss = Callable[[Tensor, Tensor], Tensor]
"""Of each step, from outputs and labels."""
Draw = Callable[[np.random.Generator], Batch]

_WINDOWS = 32
_NETWORK_STEPS = 320
_WARM_UP_STEPS = 25
_ACTIVITY_SHARES = {"walk": 2.6, "stairs_down": 1.2, "run": 0.6, "other": 0.7, "still": 0.7, "backward": 0.7}
_ACTIVITY_SHARES |= {"ramp_up": 0.5, "ramp_down": 0.5, "turn": 1.0, "freeze": 0.8, REVERSED: 0.4}
_CONTACT_SHARES = {"timed": 0.46, "coarse": 0.14, "rough": 0.07, "rest": 0.07, "start": 0.07, "synthetic": 0.08}
_CONTACT_SHARES |= {"backward": 0.06, "ramp": 0.02, "hesitant": 0.035, "weak": 0.04, "caught": 0.015}
_CONTACT_SHARES |= {"turn": 0.06, "freeze": 0.025, "cycle": 0.015, PIVOT: 0.04}
_ROUGH_SHARE = 0.93
"""Of the updates, on a processor with bfloat16, which halves their time. The last ones have full precision."""


def fit_contact(
    traces: Sequence[Trace], updates: int, seed: int, advance: Callable[[], None], start: Weights | None, pace: float
) -> Weights:
    """Fit the contact network afresh, or go on from the one in `start`. `pace` scales the learning rates."""
    torch.manual_seed(seed)
    traces = [trace for trace in traces if trace.variation not in (REVERSED, SPLICED, FESTINATION)]  # no steps labelled
    labels = [np.column_stack(contact_labels(trace)) for trace in traces]
    model = Model.from_weights(start, "contact") if start else Model(64, CONTACT_OUTPUTS)
    tape = Tape(traces, labels, _contact_interest(traces, labels))

    def draw(rng: np.random.Generator) -> Batch:
        batch = tape.draw(rng, _WINDOWS, _NETWORK_STEPS, stretch=(0.75, 1.6))
        signals, named = vary(rng, batch.signals, batch.fresh), ContactLabels(*np.moveaxis(batch.labels, -1, 0))
        for times_s in (named.since_event_s, named.until_contact_s, named.until_toe_off_s, named.stride_s):
            times_s *= batch.slowness
        if model.output.out_features == CONTACT_OUTPUTS:
            break_some(rng, signals, named)
        return batch._replace(signals=signals)

    _fit(model, draw, _contact_loss, updates, seed, advance, pace)
    return model.to_weights("contact")


def fit_activity(
    traces: Sequence[Trace], updates: int, seed: int, advance: Callable[[], None], start: Weights | None, pace: float
) -> Weights:
    torch.manual_seed(seed)
    traces = [trace for trace in traces if trace.variation != PIVOT]  # it is neither a walk nor a turn on the spot
    named = [named_classes(trace) for trace in traces]
    interest = np.zeros(sum(map(len, named)))
    for index, name in enumerate(CLASSES):
        interest += _ACTIVITY_SHARES.get(name, 1.0) * _balance_kinds(traces, [own[:, index] for own in named])
    # Fidgeting is what a freeze is mistaken for.
    fidgets = [own[:, CLASSES.index("still")] & _is_moving(trace) for trace, own in zip(traces, named, strict=True)]
    interest += 0.4 * _balance_kinds(traces, fidgets)
    # Few recorded freezes are of this kind.
    hurried = [own.any(1) & (trace.variation == FESTINATION) for trace, own in zip(traces, named, strict=True)]
    interest += 0.25 * balance(traces, list(map(np.asarray, hurried)))
    # Changes of activity are rare, and they are where a classifier is slow. Those at stairs matter most.
    changed = list(map(_changes, named))
    for share, classes in ((2.2, CLASSES), (1.5, ("stairs_up", "stairs_down"))):
        columns = list(map(CLASSES.index, classes))
        interest += share * _balance_kinds(
            traces, [np.where(own[:, columns].any(1), 2.0 * STEP_HZ, 0) for own in changed]
        )
    model = Model.from_weights(_with_every_class(start), "activity") if start else Model(64, len(CLASSES))
    tape = Tape(traces, list(map(allowed_classes, traces, named)), interest)

    def draw(rng: np.random.Generator) -> Batch:
        """This network runs at half the rate, on the mean of two steps."""
        signals, labels, fresh, slowness = tape.draw(rng, _WINDOWS, 2 * _NETWORK_STEPS, stretch=(0.75, 1.4))
        signals = vary(rng, signals, fresh)
        signals, allowed = (signals[::2] + signals[1::2]) / 2, labels[1::2].copy()
        excuse_without_yaw(allowed, signals)
        return Batch(signals, allowed, fresh[::2] | fresh[1::2], slowness)

    _fit(model, draw, _activity_loss, updates, seed, advance, pace)
    return model.to_weights("activity") | {"activity.classes": np.array(CLASSES)}


def _is_moving(trace: Trace) -> Array:
    return np.asarray(ndimage.maximum_filter1d(np.abs(trace.signals[:, GYRO_Z]), STEP_HZ) > 25)


def _changes(named: Array) -> Array:
    """By step and class: whether it ends or begins, where one activity gives way to another."""
    before, now = np.vstack([named[:1], named[:-1]]), named
    return np.asarray((before != now) & before.any(1, keepdims=True) & now[:, :-1].any(1, keepdims=True))


def _with_every_class(weights: Weights) -> Weights:
    """A class that the weights lack begins as their `other`."""
    rows = dict(zip(weights["activity.classes"].tolist(), weights["activity.output"], strict=True))
    return weights | {"activity.output": np.array([rows.get(name, rows["other"]) for name in CLASSES])}


def _balance_kinds(traces: Sequence[Trace], interest: Sequence[Array]) -> Array:
    """What was recorded keeps its share, however much was made from it."""
    total = np.zeros(sum(map(len, interest)))
    for made, share in ((False, 1.0), (True, 0.3)):
        own = [each * (bool(trace.variation) == made) for trace, each in zip(traces, interest, strict=True)]
        enough = min(1.0, sum(each.sum() for each in own) / (300 * STEP_HZ))
        total += share * enough * balance(traces, own)
    return total / (total.sum() or 1)


def _contact_interest(traces: Sequence[Trace], labels: Sequence[Array]) -> Array:
    """Most windows go to timed references; the rest keep the network right on gait and rest that have none."""
    kinds: dict[str, list[Array]] = {kind: [] for kind in _CONTACT_SHARES}
    for trace, own in zip(traces, labels, strict=True):
        known, names = own[:, 1] > 0, activities(trace)
        resting = np.isin(names, NOT_STEPPING)
        if trace.variation or trace.dataset == SYNTHETIC:
            shares = {trace.variation or "synthetic": known * np.where(resting & bool(trace.variation), 0.05, 1)}
        else:
            referenced = known & ~resting & bool(trace.events)
            shares = {
                "coarse" if trace.coarse else "timed": referenced,
                "rough": (known & np.isin(names, GAITS) & (not trace.events)) * np.where(names == "walk", 0.15, 1),
                "rest": (known & resting) * (0.03 + _is_moving(trace)),
                "start": (known & ~resting & ndimage.maximum_filter1d(resting, 2 * STEP_HZ))
                * (1 if trace.events else 0.1),
                "cycle": np.isin(trace.activity, ("cycle", "cycling")),
            } | {name: known & (names == name) for name in ("backward", "turn", "freeze")}
        for kind, interest in kinds.items():
            interest.append(shares.get(kind, np.zeros_like(known)))
    if not any(own.any() for own in kinds["timed"] + kinds["coarse"]):
        raise InputError(
            "no recording has both a shank gyro and reference events. Put <stem>.events.csv beside each recording."
        )
    return np.asarray(sum(_CONTACT_SHARES[kind] * balance(traces, interest) for kind, interest in kinds.items()))


def _contact_loss(outputs: Tensor, labels: Tensor) -> Tensor:
    logit, cos, sin, since, *newer = outputs.unbind(-1)
    true: dict[str, Tensor] = dict(zip(ContactLabels._fields, labels.permute(2, 0, 1).contiguous(), strict=True))

    def odds_loss(said: Tensor, name: str) -> Tensor:
        return functional.binary_cross_entropy_with_logits(said, true[name], reduction="none") * true[f"{name}_weight"]

    def size_loss(said: Tensor, wanted: Tensor, name: str) -> Tensor:
        return functional.smooth_l1_loss(said, wanted, reduction="none", beta=0.05) * true[f"{name}_weight"]

    # Swing said well inside a stance can fold a knee, so it costs more than any other mistake.
    losses = odds_loss(logit, "contact") * (1 + 2 * true["contact"] * (1 - true["since_weight"]))
    losses += (
        0.4 * ((cos - true["phase_cos"]) ** 2 + (sin - true["phase_sin"]) ** 2 + 0.01).sqrt() * true["phase_weight"]
    )
    losses += 0.4 * size_loss(since, true["since_event_s"] / NEAR_EVENT_S, "since")
    if newer:
        until_contact, until_toe_off, log_stride, doubt = newer
        for said, name in ((until_contact, "until_contact"), (until_toe_off, "until_toe_off")):
            losses += 0.25 * size_loss(said, torch.asinh(true[f"{name}_s"] / NEAR_EVENT_S), name)
        losses += 0.2 * size_loss(log_stride, true["stride_s"].log(), "stride") + 0.7 * odds_loss(doubt, "doubt")
    return losses


def _activity_loss(outputs: Tensor, allowed: Tensor) -> Tensor:
    odds = (outputs - outputs.detach().amax(-1, keepdim=True)).exp()
    return odds.sum(-1).log() - ((odds * allowed).sum(-1) + 1e-12).log()


@contextmanager
def _denormals_flushed() -> Iterator[None]:
    """Fading gradients become denormal, which is slow. The mode is the processor's, so it must not outlast the fit."""
    torch.set_flush_denormal(True)
    try:
        yield
    finally:
        torch.set_flush_denormal(False)


@_denormals_flushed()
def _fit(
    model: Model, draw: Draw, loss: Loss, updates: int, seed: int, advance: Callable[[], None], pace: float
) -> None:
    torch.set_num_threads(1)  # the matrices are too small to share, and one thread repeats exactly
    rng = np.random.default_rng(seed)
    inner = {name: values for name, values in model.named_parameters() if name.startswith(("lstm.w", "hidden.w"))}
    outer = [values for name, values in model.named_parameters() if name not in inner]
    optimisers = [
        Muon(inner.values(), lr=0.012 * pace, weight_decay=0.02),
        torch.optim.AdamW(outer, lr=0.005 * pace, betas=(0.9, 0.98), weight_decay=0.01),
    ]
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(optimiser, lambda done: min((done + 1) / 50, 1, (1 - done / updates) / 0.8))
        for optimiser in optimisers
    ]
    memory: Memory | None = None
    rough_updates = _ROUGH_SHARE * updates if torch.cpu.get_capabilities().get("avx512_bf16") else 0
    for update in range(updates):
        signals, labels, fresh, _ = draw(rng)
        # Some windows inherit the last one's memory unannounced, so the network learns to recover from anything.
        fresh[0] = rng.random(_WINDOWS) < (0.6 if memory else 1)
        if memory:
            kept = torch.from_numpy(~fresh[0])[:, None]
            memory = (memory[0].detach() * kept, memory[1].detach().clamp(-20, 20) * kept)
        outputs, memory = model(torch.from_numpy(network_inputs(signals, fresh)), memory, update < rough_updates)
        losses = loss(outputs, torch.from_numpy(labels)) * torch.from_numpy(_warmed_up(fresh))
        losses.mean().backward()  # type: ignore[no-untyped-call]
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
