"""Every doubt that a peak or a run can carry, and what it means to the reader."""

from elute.text import Text

FLAGS: dict[str, Text] = {
    # Peaks, from the integrator
    "clipped": Text(
        "the top is cut off, so the area is too low", "вершина срезана, площадь занижена"
    ),
    "gap": Text("missed samples were bridged", "пропущенные отсчёты восполнены интерполяцией"),
    "solvent": Text("solvent, left out of the total", "растворитель, не входит в сумму"),
    "shoulder": Text(
        "has no valley of its own, so its area is rough",
        "плечо без собственной впадины, площадь приблизительна",
    ),
    "skimmed": Text(
        "skimmed off a larger peak that it rides on", "отделён по касательной от большего пика"
    ),
    "cut": Text(
        "cut short by the run's start or end, or by an event, so the area is too low",
        "обрезан началом или концом записи либо событием метода, площадь занижена",
    ),
    "negative": Text("points downwards", "отрицательный пик"),
    "edited": Text("corrected by hand", "исправлен вручную"),
    # Runs, from the board
    "partial": Text("the record ends before the run did", "запись оборвалась до конца анализа"),
    "thinned": Text(
        "the board's copy of the trace was thinned; its peak table used every sample",
        "копия сигнала на плате прорежена; таблица пиков рассчитана по всем отсчётам",
    ),
    "trace-lost": Text(
        "the board could not save the whole trace; its peak table is complete",
        "плата не смогла сохранить весь сигнал; таблица пиков полная",
    ),
    "time-unknown": Text(
        "the board lost power before it was told the date and time",
        "плата была выключена раньше, чем ей сообщили дату и время",
    ),
    "clock-wander": Text(
        "the ADC's clock wandered during the run, so retention times are less certain",
        "частота АЦП менялась во время анализа, времена удерживания менее точны",
    ),
    "late-start": Text(
        "the start came while the board was writing to flash, so times may be up to 0.4 s short",
        "старт пришёлся на запись в память платы, времена могут быть занижены до 0,4 с",
    ),
    "second-start": Text(
        "the start contact closed again during the run, which may hold two injections",
        "стартовый контакт замкнулся повторно: в записи могут быть два ввода пробы",
    ),
    # Runs, from files
    "simulated": Text("simulated, not a real sample", "имитация, а не реальная проба"),
    "no-areas": Text(
        "the table lacks areas, so it gives no amounts",
        "в таблице не хватает площадей, количественный расчёт невозможен",
    ),
    "some-peaks": Text(
        "the table lists only some of the run's peaks",
        "в таблице лишь часть пиков",
    ),
    # Indices and names
    "outside-ladder": Text(
        "no alkane on one side, so no index", "с одной стороны нет алкана, индекс не определён"
    ),
    "outside-standard": Text(
        "the standards give no index for this part of the oven's programme",
        "для этого участка температурной программы стандарты индекс не определяют",
    ),
    "ambiguous": Text("the name is not sure", "название ненадёжно"),
    "expected": Text(
        "named so because it is expected in this sample; the index also fits others",
        "назван так, потому что ожидается в этой пробе; индексу отвечают и другие вещества",
    ),
    "index-differs": Text(
        "the index is far from the library's for this name",
        "индекс далёк от библиотечного значения для этого названия",
    ),
    "unresolved": Text(
        "barely parted from a neighbour, so the area is rough",
        "плохо разделён с соседним пиком, площадь приблизительна",
    ),
    "internal-standard": Text(
        "internal standard, left out of the total", "внутренний стандарт, не входит в сумму"
    ),
    "hold-up": Text(
        "unretained gas, left out of the total", "неудерживаемый газ, не входит в сумму"
    ),
    "excluded": Text("left out of the total", "исключён из суммы"),
}


def explain(flag: str) -> str:
    """A flag from a later release has no wording here, and stands for itself."""
    return FLAGS.get(flag, flag)
