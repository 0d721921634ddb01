import numpy as np
import pytest
from scipy import signal

from gaitd.gait.conditioning.filters import Biquad, butterworth


@pytest.mark.parametrize(("cutoff_hz", "rate_hz"), [(10, 100), (0.3, 100), (15, 100), (10, 2048), (500, 2048)])
@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_coefficients_are_those_of_scipy(cutoff_hz, rate_hz, kind):
    b, a = signal.butter(2, cutoff_hz, kind, fs=rate_hz)
    assert butterworth(cutoff_hz, rate_hz, high_pass=kind == "highpass") == pytest.approx([*b, *a[1:]], rel=1e-9)


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_a_biquad_filters_as_scipy_does_from_a_settled_start(kind):
    samples = 50 + np.random.default_rng(0).normal(size=200)
    b, a = signal.butter(2, 10, kind, fs=100)
    expected, _ = signal.lfilter(b, a, samples, zi=signal.lfilter_zi(b, a) * samples[0])
    biquad = Biquad(butterworth(10, high_pass=kind == "highpass"))
    assert [biquad.update(sample) for sample in samples] == pytest.approx(expected, abs=1e-9)
    biquad.reset()
    assert biquad.update(samples[0]) == pytest.approx(expected[0], abs=1e-9)
