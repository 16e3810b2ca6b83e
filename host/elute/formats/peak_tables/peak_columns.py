"""What people and programs call the columns of a peak table, in English and Russian."""

from dataclasses import fields

from elute.core.model import Peak
from elute.formats.tabular.headers import NAME, RETENTION, column

DISTANCE = column(
    "distance",
    "distance, retention distance, distance from injection, distance from start, position, "
    "chart distance, dr, d, l, расстояние, расстояние удерживания, расстояние от ввода, "
    "расстояние от старта",
)
AREA = column(
    "area", "area, peak area, corr area, площадь, площадь пика, s пика, fläche, peakfläche, s"
)
AREA_PCT = column(
    "area_pct",
    "area %, % area, peak area %, area percent, rel area, relative area, % of total, %, "
    "площадь %, % площади, площадь пика %, отн площадь, доля, содержание",
)
HEIGHT = column("height", "height, peak height, h, высота, высота пика")
WIDTH_HALF = column(
    "width_half",
    "width half, width at half height, half height width, width half height, half width, fwhm, "
    "peak width at half height, width 50%, w50, w1/2, w0.5, wh, b0.5, b, ширина на половине "
    "высоты, ширина пика на половине высоты, ширина на полувысоте, полуширина",
)
WIDTH_BASE = column(
    "width_base",
    "width base, base width, width at base, baseline width, tangent width, tangent base width, "
    "peak width at base, wb, w, ω, ширина у основания, ширина основания, ширина по основанию, "
    "ширина пика у основания, ширина в основании",
)
WIDTH = column("width", "width, peak width, ширина, ширина пика")
FRONT_HALF = column("front_half", "front half, front half width, front, передняя полуширина")
BACK_HALF = column("back_half", "back half, back half width, back, задняя полуширина")
VALLEY_HEIGHT = column(
    "valley_height", "valley height, valley, v, высота впадины, впадина, высота минимума"
)
VALLEY_AT = column(
    "valley_at",
    "valley s, valley time, valley distance, valley position, valley at, время впадины, "
    "расстояние до впадины, положение впадины",
)
ATTENUATION = column(
    "attenuation",
    "attenuation, atten, attn, att, ослабление, коэффициент ослабления, делитель, аттенюатор, "
    "масштаб",
)
START = column("start", "start, start time, peak start, i time, начало, начало пика")
END = column("end", "end, end time, peak end, f time, конец, конец пика")
SPEED = column(
    "speed", "chart speed, paper speed, speed, скорость ленты, скорость диаграммной ленты, скорость"
)
CARBON = column("carbon", "carbon, carbon number, alkane, число атомов углерода, алкан")
SAMPLE = column("sample", "sample, sample name, проба, образец")
MARKERS = (  # columns that are not read, but that no trace has
    column("ri", "ri, retention index, lri, ki, индекс, индекс удерживания"),
    column("verdict", "verdict"),
    column("number", "peak, peak #, peak number, #, пик, номер пика, no пика"),
)
# The fields of a peak that have a column, or columns, of their own above.
_WITH_UNITS = (
    "height start_s end_s width_half_s front_half_s back_half_s width_base_s valley_s "
    "valley_height tailing signal_to_noise"
)
# Every other number that a peak has goes out and comes back under its own name.
PLAIN_FIELDS = tuple(
    field.name
    for field in fields(Peak)
    if field.type == float | None and field.name not in _WITH_UNITS.split()
)

PEAK_COLUMNS = (
    *(RETENTION, DISTANCE, AREA_PCT, AREA, HEIGHT, NAME, START, END, ATTENUATION, SPEED, SAMPLE),
    CARBON,
    *(WIDTH_HALF, WIDTH_BASE, WIDTH, FRONT_HALF, BACK_HALF, VALLEY_AT, VALLEY_HEIGHT, *MARKERS),
    column("code", "code, type, mark, код, тип"),
    column("flags", "flags, флаги"),
    column("run_flags", "run flags"),
    column("tailing", "tailing, tailing factor"),
    column("signal_to_noise", "signal to noise, s/n"),
    column("unit", "signal unit"),
    *(column(key, key) for key in ("listed_share", "area_from", "manual_edits", *PLAIN_FIELDS)),
)
