"""Peak tables in, from data systems and from chart paper."""

import pytest

from elute.core.errors import InputError
from elute.formats import read_run
from tests.host.made_files import CHEMSTATION_REPORT, text_file

RULER = """\
Sample: Lavender 12
{speed}
name,distance (mm),height (mm),width at half height (mm),base width (mm),valley (mm),attenuation
air,12,,,,,1
linalool,132,80,6,10.5,4,x8
linalyl acetate,150,50,7,12,,1:4
"""


def read(text, **options):
    return read_run(text_file(text), **options)


@pytest.mark.parametrize(
    "text",
    [
        "rt_s,area\n90,1200.5\n150,300\n435,45\n",
        "Peak#\tR.Time (min)\tArea\tArea%\n1\t1.5\t1200.5\t77.7\n2\t2.5\t300\t19.4\n"
        "3\t7.25\t45\t2.9\nTotal\t\t1545.5\t100\n",
        "Отчёт\n\n№;Время, мин;Площадь, мВ*с\n3;7,25;45\n1;1,5;1 200,5\n2;2,5;300\nИтого;;1545\n",
        "No.,Ret.Time,Peak Name,Area\n,min,,mAU*s\n1,1.5,a,1200.5\nn.a.,n.a.,b,n.a.\n"
        "2,2.5,,300\n3,7.25,c,45\n",
        "RT, min,Area,Height\n1.5,1200.5,9\n2.5,300,8\n7.25,45,7\n",
        "1.5,1200.5\n2.5,300\n7.25,45\n",
        "1,1.5,1200.5,a\n2,2.5,300,b\n3,7.25,45,c\n",
        '{"peaks": [{"rt_s": 90, "area": 1200.5}, {"rt_s": 150, "area": 300}, '
        '{"rt_s": 435, "area": 45}]}',
    ],
    ids=range(8),
)
def test_one_table_in_many_hands(text):
    run = read(text)
    assert (run.origin, run.trace, run.flags) == ("table", None, ())
    assert [(peak.rt_s, peak.area) for peak in run.peaks] == [(90, 1200.5), (150, 300), (435, 45)]


def test_areas_in_minutes_become_seconds():
    run = read("RT [min],Area [mAU*min]\n2,0.5\n")
    assert (run.peaks[0].area, run.unit) == (30, "mAU")


def test_a_long_evenly_spaced_table_is_still_a_table():
    assert len(read("rt_min,area\n" + "".join(f"{n},100\n" for n in range(1, 400))).peaks) == 399


def test_a_chemstation_report():
    run = read_run(text_file(CHEMSTATION_REPORT, "utf-16"))
    assert (run.sample, run.unit) == ("Oil 7", "pA")
    assert [(p.rt_s, p.area, p.code) for p in run.peaks][1] == (150, 5013.25655, "BB S")


@pytest.mark.parametrize(
    ("speed", "given"),
    [
        ("Chart speed: 10 mm/min", None),
        ("Скорость ленты 600 мм/ч", None),
        ("Chart speed (cm/min),1", None),
        ("# paper speed = 10,0 mm/min", "1 cm/min"),
        ("chart_speed_mm_per_min,10", None),
        ("", "10 mm/min"),
    ],
)
def test_a_ruler_table(speed, given):
    run = read(RULER.format(speed=speed), chart_speed=given)
    air, linalool, acetate = run.peaks  # at 10 mm/min, a millimetre is 6 s
    assert (run.sample, run.unit, run.flags) == ("Lavender 12", "mm", ())
    assert (air.rt_s, air.area) == (72, 0)
    assert (linalool.rt_s, linalool.width_half_s, linalool.width_base_s) == (792, 36, 63)
    assert (linalool.height, linalool.valley_height) == (640, 32)
    assert (linalool.area, acetate.area) == (640 * 36, 200 * 42)
    assert "height × half-height width" in run.notes[0]


def test_a_russian_ruler_table_with_the_speed_in_a_column():
    run = read(
        "Компонент;Расстояние, см;Высота h, см;Ширина на половине высоты, мм;Скорость ленты, мм/ч\n"
        "линалоол;13,2;8;2,5;240\n"
    )
    peak = run.peaks[0]
    assert (peak.name, peak.rt_s, peak.height, peak.area) == ("линалоол", 1980, 80, 80 * 37.5)


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("name,rt_min\na,2\nb,3\n", "no-areas"),
        ("rt_min,height,fwhm (s)\n2,10,3\n3,10,\n", "no-areas"),
        ("rt_min,area %\n2,40\n3,20\n", "some-peaks"),
    ],
)
def test_a_table_that_cannot_give_shares_is_flagged(text, flag):
    assert read(text).flags == (flag,)


def test_several_samples_are_channels():
    text = "sample,rt_s,area\nA,90,1\n,150,2\nB,91,3\nB,151,4\n"
    assert "2 channels" in read(text).notes[0]
    assert [peak.area for peak in read(text, channel="B").peaks] == [3, 4]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (RULER.format(speed=""), "need the chart's speed"),
        (RULER.format(speed="Chart speed: 10"), "need the chart's speed"),
        (RULER.format(speed="Speed 0 mm/min"), "above zero"),
        (RULER.format(speed="Speed 5 mm/min, then 10 mm/min"), "different ways"),
        (RULER.format(speed="Speed 5 mm/min").replace("x8", ""), 'line 5.*"attenuation"'),
        ("rt_s,area\n90,1\n150,\n200,3\n", 'line 3.*"area" is missing'),
        ("rt_s,area,name\n90,1,a\n150,,b\n", 'line 3.*"area" is missing'),
        ("rt_s,area\n90,1\n,2\n", 'line 3.*"rt_s" is missing'),
        ("rt_s,area\n-90,1\n", "line 2.*below zero"),
        ("RT,Intensity\n1.5,1200\n2.5,30\n7.25,450\n8,20\n", "trace or a peak table"),
        ("1.5,1200,55\n2.5,30,2\n7.25,450,20\n", "trace or a peak table"),
        ("8,150\n9,195\n10,260\n", "trace or a peak table"),
    ],
    ids=range(12),
)
def test_what_would_be_a_guess_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)
