import pytest

from gaitd.daemon.injection.injector import split_faults
from gaitd.errors import InputError


@pytest.mark.parametrize(
    ("spec", "words"),
    [("process_kill@5", "name one of loop"), ("link_drop:wlan0", "no target"), ("link_dorp", "Did you mean link_drop")],
)
def test_a_wrong_fault_is_explained(spec, words):
    with pytest.raises(InputError, match=words):
        split_faults([spec])
