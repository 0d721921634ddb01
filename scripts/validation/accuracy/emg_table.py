"""How often muscles switch on in standing and in walking, for docs/intent.md."""

import numpy as np

from scripts.validation.accuracy.corpus import Corpus
from scripts.validation.markdown_table import UNKNOWN, Table, median, number

_EVERY_SENSOR = ""


def emg_tables(corpus: Corpus) -> list[Table]:
    muscle_s = {"stand": 0.0, "walk": 0.0}
    onsets = dict.fromkeys(muscle_s, 0)
    bursts_ms: list[float] = []
    for trial in corpus.trials("uci_emg/"):
        if not (said := trial.replay("left", [_EVERY_SENSOR])):
            continue
        t, labels = trial.columns["t"], trial.columns["activity"]
        muscles = [name.removeprefix("emg_left_") for name in trial.columns if name.startswith("emg_left_")]
        at_onsets = list(labels[np.searchsorted(t, [switch.t for switch in said.emg if switch.event == "onset"])])
        for label in muscle_s:
            muscle_s[label] += np.mean(labels == label) * t[-1] * len(muscles)
            onsets[label] += at_onsets.count(label)
        for muscle in muscles:
            bursts_ms += list(1000 * np.diff([switch.t for switch in said.emg if switch.muscle == muscle])[::2])
    rows = [(label, number(s), number(onsets[label] / s, 2) if s else UNKNOWN) for label, s in muscle_s.items()]
    header = ("label", "muscle-seconds", "onsets a muscle a second")
    return [Table(header, rows, note=f"The median burst lasts {median(bursts_ms)} ms.")]
