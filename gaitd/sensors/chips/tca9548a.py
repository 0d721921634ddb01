"""The TCA9548A multiplexer, for more IMUs than a bus has addresses."""

from gaitd.sensors.bus import Bus, ChipError, check_data_line, write_bits

ADDRESSES = range(0x70, 0x78)
SELECT_BITS = 2 * write_bits(1)


def select_channel(bus: Bus, address: int, channel: int) -> None:
    """Open one channel. It is never assumed to be open still, since a brown-out closes them all."""
    bus.write_byte(address, 1 << channel)
    # With the wrong channel open, another segment's IMU would answer and nothing would look amiss.
    opened = bus.read_byte(address)
    if opened != 1 << channel:
        check_data_line([opened])
        raise ChipError("frozen")
