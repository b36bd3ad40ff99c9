import sys

from lsgo_adapters._support.messages import require

SLOW_PACKAGE = """
import sys, threading
from lsgo_adapters._support.messages import require
from . import part

def rival():
    require("slow_package.part", "slow")
    seen.append(is_whole)

seen, is_whole = [], False
thread = threading.Thread(target=rival)
thread.start()
thread.join(0.1)
is_whole = True
"""


def test_a_second_thread_gets_no_part_of_a_half_imported_package(tmp_path, monkeypatch):
    """As when two threads of a Dask worker begin their first runs together."""
    (tmp_path / "slow_package").mkdir()
    (tmp_path / "slow_package" / "__init__.py").write_text(SLOW_PACKAGE)
    (tmp_path / "slow_package" / "part.py").touch()
    monkeypatch.syspath_prepend(tmp_path)
    require("slow_package.part", "slow")
    package = sys.modules["slow_package"]
    package.thread.join()
    assert package.seen == [True]
