"""The two motion sensors, as the drivers in src/drivers set them up."""

from functools import cache

from fogkit_codegen.front_end.design import Design, design
from fogkit_codegen.front_end.sensor import Sensor

SENSORS = {
    # 11.72 mg for each step of the top 12 bits.
    3: Sensor(200, 16_000 / 11.72, lift=True),
    6: Sensor(104, 1000 / 0.488, counts_per_dps=1 / 0.07, gyroscope_first=True),
}
"""By the number of channels: the LSM303AGR and the LSM6DS3TR-C."""


@cache
def front_end(channels: int, rate_hz: int) -> Design:
    """With room for one FIFO of the LSM303AGR and no more, as the v1 is short of RAM."""
    return design(SENSORS[channels], rate_hz, channels, room=32)


def longest_wait_s(channels: int) -> float:
    """For which a decision's last sample lies in the sensor. The poll that is aimed at it can come a sample
    late, and now and then has to be made again."""
    return 2 / SENSORS[channels].rate_hz
