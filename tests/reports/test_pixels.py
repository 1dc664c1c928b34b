import io

import numpy as np
import pytest
from PIL import Image

from levetid.reports.formats.pixels import encoded


def test_another_decoder_finds_the_same_pixels_and_resolution():
    pixels = np.random.default_rng(1).integers(0, 256, (7, 13, 4), np.uint8)
    content = encoded(pixels, 180)
    Image.open(io.BytesIO(content)).verify()
    image = Image.open(io.BytesIO(content))
    assert np.array_equal(np.asarray(image), pixels)
    assert image.info["dpi"] == pytest.approx((180, 180), abs=0.02)
