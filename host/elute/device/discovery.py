"""Finding boards among the serial ports, without opening any."""

from serial.tools import list_ports

MICROPYTHON_ON_PICO = (0x2E8A, 0x0005)  # USB vendor and product


def find_ports(device_id: str | None = None) -> list[str]:
    """The ports of Picos that run MicroPython; their USB serial number is the board's id."""
    return sorted(
        port.device
        for port in list_ports.comports()
        if (port.vid, port.pid) == MICROPYTHON_ON_PICO
        and device_id in (None, (port.serial_number or "").lower())
    )
