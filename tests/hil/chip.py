from importlib.util import find_spec

import pytest

from elute.device.flash.picos import PICOS, local_image


def on_the_chip(test):
    """Marks a test that boots the MicroPython image. It is never downloaded for a test."""
    image = local_image(PICOS["pico"])
    no_image = pytest.mark.skipif(not image.exists(), reason=f"no MicroPython image at {image}")
    no_engine = pytest.mark.skipif(not find_spec("rp2040py"), reason="rp2040py is not installed")
    return pytest.mark.chip(no_image(no_engine(test)))
