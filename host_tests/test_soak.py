import pytest

from host_tests.slow import slow_but_for
from host_tests.soak import Soak
from nipline_tools.devices import NAMES


@pytest.mark.parametrize("device", slow_but_for(["winder"], NAMES))
def test_five_minutes_of_random_writes_noise_and_power_cuts(device):
    counts = Soak(device, seed=0).run(300, mean_pause_s=0.15)
    assert all(counts.values())
