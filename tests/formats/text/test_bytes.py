import gzip
import lzma
import tracemalloc

import pytest

from ewmcp_scip import InputError, InputWarning
from ewmcp_scip.formats.text import cells
from tests.formats.samples import SAMPLES, SAVED, every_sample, has_edges, load


@every_sample
@pytest.mark.filterwarnings("ignore:.*not UTF-8")
def test_a_file_reads_the_same_however_it_was_saved_and_named(name):
    text, edges = SAMPLES[name]
    for save in SAVED.values():
        assert has_edges(load(save(text), name), edges)
        assert has_edges(load(save(text), "unnamed"), edges)


@every_sample
def test_the_size_of_a_block_changes_nothing(name, monkeypatch):
    monkeypatch.setattr(cells, "BLOCK_BYTES", 1)
    text, edges = SAMPLES[name]
    assert has_edges(load(text, name), edges)


def test_a_code_page_is_warned_of_and_can_be_named():
    content = "Łódź,Plzeň,3\n".encode("cp1250")
    with pytest.warns(InputWarning, match="read as cp1252.*--encoding"):
        load(content)
    assert load(content, encoding="cp1250").labels == ["Łódź", "Plzeň"]


@pytest.mark.parametrize("pack", [gzip.compress, lzma.compress])
def test_an_archive_without_end_is_refused_in_little_memory(pack):
    endless = pack(b"1 2 3\n" * 2_000_000) * 1000
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"expands over 200 times.*--max-bytes"):
            load(endless)
        assert tracemalloc.get_traced_memory()[1] < 200e6
    finally:
        tracemalloc.stop()
