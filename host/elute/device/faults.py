"""A board's faults and refusals, in words."""

from elute.text import Text

_WORDS = {
    "adc-missing": Text(
        "The board's ADC does not answer. Check its wiring and power, and the board's config.",
        "АЦП не отвечает. Проверьте его подключение, питание и настройки платы.",
    ),
    "adc-stuck": Text(
        "The board's ADC has stopped converting. Check its wiring and power.",
        "АЦП перестал выдавать отсчёты. Проверьте его подключение и питание.",
    ),
    "bad-config": Text(
        "The board's config file cannot be used. Write it again with `elute flash`.",
        "Файл настроек платы неверен. Запишите его заново командой `elute flash`.",
    ),
    "flash-full": Text(
        "The board's flash is full, so it will not start another run. Collect its runs with "
        "`elute sync`.",
        "Память платы заполнена, новый анализ не начнётся. Заберите анализы: `elute sync`.",
    ),
    "flash-error": Text("The board cannot use its flash.", "Плата не может работать с памятью."),
    "stale-job": Text(
        "The board's stored method was made for another range or firmware. Store it again with "
        "`elute load`.",
        "Методика на плате создана для другого диапазона или прошивки. Повторите `elute load`.",
    ),
    "memory": Text(
        "The board has too little memory for that. Choose a lower rate, or a shorter method file.",
        "Плате не хватает памяти. Выберите меньшую частоту или сократите файл методики.",
    ),
    "busy": Text(
        "The board is recording a run. Wait for its end, or stop it.",
        "Плата записывает анализ. Дождитесь конца или остановите его.",
    ),
}


def explain_fault(fault: str) -> Text:
    return _WORDS.get(fault) or Text(
        f'The board reports "{fault}". Check that its firmware matches this elute: `elute flash`.',
        f"Плата сообщает: «{fault}». Обновите прошивку: `elute flash`.",
    )
