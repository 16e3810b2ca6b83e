"""Reaching a board, and what it has to say for itself."""

from elute.core.errors import DeviceError
from elute.device.client import Client
from elute.device.discovery import find_ports
from elute.device.faults import JITTERY, explain_fault
from elute.language import Text, joined

NO_BOARD = Text(
    "No board found. Plug it in with a data cable, or name its port with --port.\n"
    "A new Pico needs `elute flash`; with no board, try `elute acquire --emulate tea-tree`."
)


def board_ports(port: str | None, required: bool = True) -> list[str]:
    """The port that was named, else those of the boards that are plugged in."""
    ports = [port] if port else find_ports()
    if required and not ports:
        raise DeviceError(NO_BOARD)
    return ports


def connect(port: str | None = None) -> Client:
    """The board on that port, else the only one that is plugged in."""
    ports = board_ports(port)
    if len(ports) > 1:
        listed = ", ".join(ports)
        raise DeviceError(
            Text(
                "There are several Picos, on {listed}. Choose one with --port; `elute devices` "
                "says which is which.",
                listed=listed,
            )
        )
    return Client(ports[0])


def board_problem(client: Client) -> Text | None:
    fault = client.status.fault
    if fault == "bad-config" and client.complaint:
        words = explain_fault(fault)
        return joined([words, client.complaint], "\n")
    return explain_fault(fault) if fault else None


def board_notes(client: Client) -> tuple[Text, ...]:
    """What happened to the board while nobody was looking."""
    notes = []
    if client.restarted_by_watchdog:
        notes.append(
            Text(
                "The board last started from a reset, not from being switched on. If it was "
                "recording then, its own copy of that run is lost."
            )
        )
    if missed := client.status.missed_starts:
        notes.append(
            Text(
                "Start signals that the board was not ready for, since it was switched on: "
                "{missed}. They were not recorded.",
                missed=missed,
            )
        )
    if client.status.jittery:
        notes.append(JITTERY)
    return tuple(notes)
