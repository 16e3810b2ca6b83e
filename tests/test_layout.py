"""What the import contracts cannot say: no files import each other, and a name means one thing."""

import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

ROOT = Path(__file__).parents[1]


def test_no_files_import_each_other():
    graph = grimp.build_graph("elute", "elute_fw", "elute_hil", "elute_wire", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports)


def test_no_two_classes_share_a_name():
    names = Counter(
        name
        for package in ("host", "firmware", "hil", "protocol")
        for file in (ROOT / package).rglob("*.py")
        for name in re.findall(r"(?m)^class ([A-Z]\w*)", file.read_text("utf-8"))
    )
    assert [name for name, count in names.items() if count > 1] == []
