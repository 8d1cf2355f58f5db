"""A ledger is let go as it is read."""

import io
import tracemalloc

import rti_edi
from tools.benchmarks import saf_t_input


def peak(path, transactions):
    saf_t_input.write(path, transactions)
    content = io.BytesIO(path.read_bytes())
    tracemalloc.start()
    try:
        assert rti_edi.check(content).accepted
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_transaction_leaves_little_more_than_its_id_behind(tmp_path, monkeypatch):
    monkeypatch.setattr(saf_t_input, "_CUSTOMERS", 5)
    monkeypatch.setattr("rti_edi.codec.xml.fast.outlines._TEXTS_REMEMBERED", 10)
    _, small, large = (peak(tmp_path / "a.xml", count) for count in (1, 120, 240))
    assert (large - small) / 120 < 500  # one that is held takes over 10,000 bytes
