"""What the suite measures, and how a measurement is judged."""

import math
from dataclasses import dataclass

from elute.model import Verdict
from elute.text import Text, ru

_GAIN_ADVICE = Text(
    "Check the divider's resistors and its ratio in the unit's configuration.",
    "Проверьте резисторы делителя и его коэффициент в настройках блока.",
)
_CLOCK_ADVICE = Text(
    "One of the two Picos keeps bad time; swap them to find which.",
    "Одна из двух плат Pico идёт неточно; поменяйте их местами.",
)
_SEE_ABOVE = ""  # an earlier check names the cause

# key: name, unit of the value, advice on failure
KINDS: dict[str, tuple[Text, str, str]] = {
    "start-line": (
        Text("Start line: closures missed", "Линия старта: пропущено замыканий"),
        "",
        Text(
            "The start line is dead: check the optocoupler, its supply and its wiring.",
            "Линия старта не работает: проверьте оптрон, его питание и монтаж.",
        ),
    ),
    "offset": (
        Text("Offset", "Смещение нуля"),
        "µV",
        Text("Check the ground wire and the input's joints.", "Проверьте землю и пайку входа."),
    ),
    "noise": (
        Text("Noise, rms", "Шум, СКЗ"),
        "µV",
        Text(
            "The input is noisy: check the shield, the filter and the USB supply.",
            "Вход шумит: проверьте экран, фильтр и питание USB.",
        ),
    ),
    "drift": (
        Text("Drift", "Дрейф"),
        "µV/min",
        Text("Let the unit warm up, out of draughts.", "Прогрейте блок, уберите сквозняк."),
    ),
    "adc-clock": (
        Text("ADC's rate against nominal", "Частота АЦП относительно номинала"),
        "%",
        Text("The ADC's clock is outside its tolerance.", "Частота АЦП вне допуска."),
    ),
    "gain": (Text("Gain error", "Погрешность усиления"), "%", _GAIN_ADVICE),
    "linearity": (
        Text("Linearity, of the span", "Нелинейность, от диапазона"),
        "%",
        Text(
            "Look for a diode or an amplifier that limits the input.",
            "Проверьте, не ограничивает ли вход диод или усилитель.",
        ),
    ),
    "timebase": (Text("Timebase: clock error", "Шкала времени: уход часов"), "%", _CLOCK_ADVICE),
    "start-latency": (
        Text("Start latency", "Задержка старта"),
        "ms",
        Text(
            "Look for too large a capacitor on the start line or the input.",
            "Проверьте, не велик ли конденсатор на линии старта или на входе.",
        ),
    ),
    "peak-count": (
        Text("Ten injections: peaks missed or false", "Десять вводов: пропущено и ложных пиков"),
        "",
        _SEE_ABOVE,
    ),
    "retention-accuracy": (
        Text("Retention: worst error", "Удерживание: наибольшая ошибка"),
        "ms",
        _SEE_ABOVE,
    ),
    "retention-repeatability": (
        Text("Retention: standard deviation", "Удерживание: СКО"),
        "ms",
        _SEE_ABOVE,
    ),
    "area-accuracy": (Text("Area: worst error", "Площадь: наибольшая ошибка"), "%", _SEE_ABOVE),
    "area-repeatability": (
        Text("Area: relative standard deviation", "Площадь: относительное СКО"),
        "%",
        _SEE_ABOVE,
    ),
    "fused-pair": (
        Text("Fused pair: worst area error", "Неразделённая пара: ошибка площади"),
        "%",
        _SEE_ABOVE,
    ),
    "overload": (
        Text("Overload: peaks split or wrongly flagged", "Перегрузка: пиков с неверной пометкой"),
        "",
        _SEE_ABOVE,
    ),
    "overload-recovery": (
        Text("Overload: next peak's area error", "Перегрузка: ошибка площади следующего пика"),
        "%",
        _SEE_ABOVE,
    ),
    "replay-peaks": (
        Text("Replayed run: main peaks missed", "Повтор записи: пропущено основных пиков"),
        "",
        _SEE_ABOVE,
    ),
    "replay-area": (
        Text("Replayed run: worst area error", "Повтор записи: наибольшая ошибка площади"),
        "%",
        _SEE_ABOVE,
    ),
    "link-samples": (
        Text("Dropped link: samples lost", "Обрыв связи: потеряно отсчётов"),
        "",
        _SEE_ABOVE,
    ),
    "link-area": (
        Text("Dropped link: worst area error", "Обрыв связи: наибольшая ошибка площади"),
        "%",
        _SEE_ABOVE,
    ),
    "whole-runs": (
        Text("Runs with a gap, a flag or samples lost", "Записей с пропусками или пометками"),
        "",
        Text(
            "Check the ADC's wiring, DRDY above all, and the USB cable.",
            "Проверьте монтаж АЦП, прежде всего DRDY, и кабель USB.",
        ),
    ),
    "same-as-host": (
        Text("Tables that differ from the host's", "Таблиц, отличных от расчёта на компьютере"),
        "",
        Text(
            "Bring the firmware to this version with elute flash.",
            "Обновите прошивку командой elute flash.",
        ),
    ),
}
_UNITS_RU = {"µV": "мкВ", "µV/min": "мкВ/мин", "ms": "мс"}


@dataclass(frozen=True)
class Check:
    """The limit is on the value's size, and is the sum of the two allowances."""

    key: str
    name: str
    unit: str
    value: float | None = None  # None where it was not, or could not be, measured
    limit: float | None = None
    unit_allowance: float | None = None
    rig_allowance: float | None = None
    verdict: Verdict | None = None  # None where it does not apply to the set-up

    def show(self, value: float | None) -> Text:
        if value is None:
            return Text("–", "–")
        digits = f"{value:.0f}" if abs(value) >= 100 else f"{round(value, 5) + 0:.3g}"
        unit_ru = _UNITS_RU.get(self.unit, self.unit)
        en, russian = f"{digits} {self.unit}", f"{digits.replace('.', ',')} {unit_ru}"
        return Text(en.strip(), russian.strip())

    @property
    def reason(self) -> Text:
        advice = KINDS[self.key][2]
        if self.value is None:
            found = Text("a peak was not found", "пик не найден")
        else:
            value, limit = self.show(self.value), self.show(self.limit)
            found = Text(
                f"{value}, over the limit of {limit}", f"{value.ru} при пределе {limit.ru}"
            )
        return Text(
            f"{self.name} – {found}. {advice}".strip(),
            f"{ru(self.name)} — {found.ru}. {ru(advice)}".strip(),
        )


def judge(key: str, value: float, unit_allowance: float = 0, rig_allowance: float = 0) -> Check:
    """A value that could not be measured is NaN, and fails."""
    name, unit, _ = KINDS[key]
    limit = unit_allowance + rig_allowance
    verdict: Verdict = "pass" if abs(value) <= limit else "fail"
    measured = float(value) if math.isfinite(value) else None
    return Check(key, name, unit, measured, limit, unit_allowance, rig_allowance, verdict)


def unmeasured(key: str, verdict: Verdict | None) -> Check:
    return Check(key, *KINDS[key][:2], verdict=verdict)
