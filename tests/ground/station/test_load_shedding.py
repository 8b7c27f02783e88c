import time

import pytest

from emulator.ground.receiver.estimator import Estimator
from emulator.ground.receiver.instrument import Instrument
from emulator.ground.station.load_shedding import MOST_LAG_S, FitBudget, LoadShedder
from ionoprobe import Antenna, impedance
from tests.sweeps import FIG3, FREQUENCY_HZ, sweeps_of


@pytest.mark.parametrize(("waited_s", "method"), [(-1e6, "fit"), (2 * MOST_LAG_S, "crossings")])
def test_sweeps_that_have_waited_too_long_are_not_fitted(waited_s, method):
    said, estimator = [], Estimator(None, Instrument(Antenna()))
    estimator.explain = said.append
    sweeps = sweeps_of(impedance(FREQUENCY_HZ, *FIG3), 30)
    shedder = LoadShedder(estimator, FitBudget(MOST_LAG_S))
    batches = shedder.batches([sweeps], time.monotonic() - waited_s)
    estimates = [each for batch in batches for _, some in batch for each in some]
    assert [(each.sweep, each.method) for each in estimates] == [(n, method) for n in range(30)]
    assert estimator.unfitted == 30 * (method == "crossings")
    assert ("cannot keep up" in "".join(said)) == (method == "crossings")


def test_a_receiver_that_is_outrun_shows_it_and_loses_nothing(start, port):
    link = f"zmq://127.0.0.1:{port}"
    receiver = start("receive --count 4000", link)
    # With a sheath and no sensors the fit is tens of times slower than the emulator.
    slow = "--set", "sensors={magnetometer: absent, attitude: absent}"
    hard = "--set frontend.sheath_capacitance_pf=30 --set plasma.constant.density_m3=2e12"
    start(f"emulate paper-fig3 --speed max --duration 200 {hard} --to", link, *slow)
    result = receiver.end()
    assert {each["method"] for each in result.records} == {"fit", "crossings"}
    assert "came too fast to be fitted" in result.err
