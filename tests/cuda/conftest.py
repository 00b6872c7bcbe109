import pytest

import gpu_lrp
import standin
from gpu_lrp.engine.backends.device import Device


@pytest.fixture(autouse=True)
def _device():
    try:
        Device()
    except gpu_lrp.BackendError as error:
        (pytest.fail if standin.driver else pytest.skip)(str(error))


@pytest.fixture
def driver():
    if standin.driver is None:
        pytest.skip("run this over the stand-in driver: see .ci/cuda")
    yield standin.driver
    standin.driver.recover()
    standin.driver.emulator.order, standin.driver.emulator.dropped_barrier.value = "shuffled", 0
