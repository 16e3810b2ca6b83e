"""How long files take to read, in CPU time."""

import io
import time
import zipfile

import numpy as np

from elute.core.errors import InputError
from elute.formats import read_run
from elute.formats.export.run_files import run_bytes
from elute.formats.tabular.intake import Source


def trace_csv(points):
    signal = np.random.default_rng(0).normal(1000, 1, points)
    rows = (f"{n * 0.02:.2f},{value:.5f}\n" for n, value in enumerate(signal))
    return ("time_s,signal\n" + "".join(rows)).encode()


def swollen_workbook():
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", b" " * 160_000_000)
    return out.getvalue()


def report(what, data, target_s):
    def once():
        start = time.process_time()
        try:
            read_run(Source("bench", data))
            outcome = "read"
        except InputError:
            outcome = "refused"
        return time.process_time() - start, outcome

    best_s, outcome = min(once() for _ in range(3))
    print(f"{what:<48} {outcome:<8} {best_s:6.3f} s   target {target_s} s")


def main():
    million = trace_csv(1_000_000)
    report("CSV, 48,000 points", trace_csv(48_000), 0.1)
    report("CSV, 1,000,000 points", million, 1)
    report(
        "the same with semicolons and decimal commas",
        million.translate(bytes.maketrans(b",.", b";,")),
        1,
    )
    report("the same as AIA", run_bytes(read_run(Source("bench", million)), ".cdf")[0], 1)
    report(
        "XLSX, 48,000 points",
        run_bytes(read_run(Source("bench", trace_csv(48_000))), ".xlsx", "trace")[0],
        5,
    )
    report("CSV, 6,000,000 rows", b"1,2\n" * 6_000_000, 1)
    report("XLSX that expands to 160 MB", swollen_workbook(), 1)


if __name__ == "__main__":
    main()
