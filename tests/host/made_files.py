"""Small files of each kind, made from one trace whose peaks are known."""

import io
import math
import struct

import netCDF4
import numpy as np
import openpyxl

from elute.formats.tabular.intake import Source

INTERVAL_S = 0.2
TIMES_S = np.arange(1500) * INTERVAL_S
SIGMA_S = 2.0
RTS_S = np.array([60.0, 150.0, 240.0])
HEIGHTS = np.array([400.0, 1000.0, 250.0])
AREAS = HEIGHTS * SIGMA_S * math.sqrt(2 * math.pi)
SIGNAL = np.round(
    12
    + np.random.default_rng(1).normal(0, 0.05, len(TIMES_S))
    + (HEIGHTS * np.exp(-0.5 * ((TIMES_S[:, None] - RTS_S) / SIGMA_S) ** 2)).sum(axis=1),
    3,
)


def text_file(text, encoding="utf-8", name="run.csv"):
    return Source(name, text.encode(encoding))


def trace_text(header="time_s,signal", row="{t:.1f},{y}", per_s=1.0, comma=False):
    rows = [
        row.format(n=n, t=t * per_s, y=y)
        for n, (t, y) in enumerate(zip(TIMES_S, SIGNAL, strict=True), 1)
    ]
    body = "\n".join(rows) + "\n"
    return (header + "\n" if header else "") + (body.replace(".", ",") if comma else body)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    out = io.BytesIO()
    book.save(out)
    return Source("book.xlsx", out.getvalue())


def aia(path, attributes=None, unlimited=None, form="NETCDF3_CLASSIC", **changes):
    """Written by the netCDF library itself. A change of None leaves that part out."""
    variables = {
        "actual_sampling_interval": INTERVAL_S,
        "actual_delay_time": 0.0,
        "actual_run_time_length": TIMES_S[-1],
        "ordinate_values": SIGNAL,
        "peak_retention_time": RTS_S,
        "peak_area": AREAS,
        "peak_height": HEIGHTS,
    } | changes
    usual = {"retention_unit": "seconds", "detector_unit": "mV", "sample_name": "Oil 7"}
    with netCDF4.Dataset(path, "w", format=form) as file:
        file.setncatts({k: v for k, v in (usual | (attributes or {})).items() if v is not None})
        for name, values in variables.items():
            if values is None:
                continue
            shape = ()
            if np.ndim(values):
                shape = ("peak_number" if name.startswith("peak_") else "point_number",)
                if shape[0] not in file.dimensions:
                    file.createDimension(shape[0], None if shape[0] == unlimited else len(values))
            variable = file.createVariable(name, "f4", shape)
            if np.size(values):
                variable[...] = values
    return path


def shimadzu(title="Chromatogram (Ch1)", table="Peak Table(Ch1)"):
    """Signal in µV, to be multiplied into mV; areas in µV·s."""
    peaks = [
        f"{n}\t{rt / 60:.3f}\t{(rt - 9) / 60:.3f}\t{(rt + 9) / 60:.3f}\t{area * 1000:.0f}"
        f"\t{height * 1000:.0f}\t V \t"
        for n, (rt, area, height) in enumerate(zip(RTS_S, AREAS, HEIGHTS, strict=True), 1)
    ]
    rows = [f"{t / 60:.5f}\t{y * 1000:.0f}" for t, y in zip(TIMES_S, SIGNAL, strict=True)]
    lines = [
        *("[Header]", "Application Name\tGCsolution", "Output Date\t21/08/2024", ""),
        *("[Sample Information]", "Acquired\t02/08/2024 17:08:21", "Sample Name\tOil 7", ""),
        *(f"[{table}]", "# of Peaks\t3", "Peak#\tR.Time\tI.Time\tF.Time\tArea\tHeight\tMark\tName"),
        *(*peaks, "", f"[{title}]", "Interval(msec)\t200", f"# of Points\t{len(rows)}"),
        *("Intensity Units\tmV", "Intensity Multiplier\t0.001", "R.Time (min)\tIntensity", *rows),
    ]
    return "\n".join(lines) + "\n"


def peaksimple(rate="5Hz", row="{0},{0}"):
    tags = ["<TYPE>=CHROM", "<SAMPLE>=Oil 7", "<DATE>=12-17-2020", "<TIME>=13:19:30"]
    tags += [f"<RATE>={rate}", f"<SIZE>={len(SIGNAL)}", "<CONTROL FILENAME>=RUN.CON"]
    rows = [row.format(round(y * 1000)) for y in SIGNAL]
    peak = f"IPOINT=2,800,0,0,750,{AREAS[1]:.4f},0.000000,0,750,700"
    return "\r\n".join(tags) + "\r\n" + "\r\r\n".join([*rows, peak]) + "\r\r\n"


def agilent(version, signal=SIGNAL):
    """A .ch file in one of its three encodings, in thousandths of a pA."""
    head = bytearray(0x1800)
    head[:4] = b"\x03" + version.encode()
    struct.pack_into(
        ">ii" if version == "130" else ">ff", head, 0x11A, 0, round(TIMES_S[-1] * 1000)
    )
    struct.pack_into(">HH", head, 0x101A, 10_000, 50_000)
    struct.pack_into(">d", head, 0x127C, 0.001)
    for at, text in ((0x35A, "Oil 7"), (0x104C, "pA")):
        head[at : at + 1 + 2 * len(text)] = bytes([len(text)]) + text.encode("utf-16-le")
    counts = [round(y * 1000) for y in signal]
    if version == "179":
        return bytes(head) + np.array(counts, "<f8").tobytes()
    if version == "130":
        body = b"".join(struct.pack(">BBhi", 0x10, 1, -0x8000, count) for count in counts)
    else:  # each escape is followed by a point that differs from it by a short step
        pairs = zip(counts[::2], counts[1::2], strict=True)
        body = b"".join(struct.pack(">hhi", 0x7FFF, 0, a) + _step(a, b) for a, b in pairs)
    return bytes(head) + body + b"\0\0"


def _step(before, after):
    fits = abs(after - before) < 0x7FFF
    return struct.pack(">h", after - before) if fits else struct.pack(">hhi", 0x7FFF, 0, after)


CHEMSTATION_REPORT = """\
Sample Name: Oil 7

Signal 1: FID1 A, Front Signal

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [pA*s]      [pA]         %
----|-------|----|-------|----------|----------|--------|
   1   1.000 BB    0.0785 2005.30262  400.00000 24.24242
   2   2.500 BB S  0.0785 5013.25655 1000.00000 60.60606
   3   4.000 BB    0.0785 1253.31414  250.00000 15.15152

Totals :                  8271.87331 1650.00000
"""
