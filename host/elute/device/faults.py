"""A board's faults and refusals, in words."""

from elute.language import Text

_WORDS = {
    "adc-missing": Text(
        "The board's ADC does not answer. Check its wiring and power, and the board's config."
    ),
    "adc-stuck": Text("The board's ADC has stopped converting. Check its wiring and power."),
    "bad-config": Text(
        "The board's config file cannot be used. Write it again with `elute flash`."
    ),
    "flash-full": Text(
        "The board's flash is full, so it will not start another run. Collect its runs with `elute "
        "sync`."
    ),
    "flash-error": Text("The board cannot use its flash."),
    "stale-job": Text(
        "The board's stored method was made for another range or firmware. Store it again with "
        "`elute load`."
    ),
    "memory": Text(
        "The board has too little memory for that. Choose a lower rate, or a shorter method file."
    ),
    "busy": Text("The board is recording a run. Wait for its end, or stop it."),
}

JITTERY = Text(
    "The ADC's interrupts come at uneven times. The board still records, but retention times may "
    "be out by half a sample. Check the unit with `elute selftest`."
)


def explain_fault(fault: str) -> Text:
    return _WORDS.get(fault) or Text(
        'The board reports "{fault}". Check that its firmware matches this elute: `elute flash`.',
        fault=fault,
    )
