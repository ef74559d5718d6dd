"""nDCG@10 on two small judged collections, so that a fall in quality fails the tests."""

import lzma

import ir_measures
import pytest


# One has English questions, and the other German keywords.
# Each floor is about 0.01 below what `make bench-ranking` measures.
@pytest.mark.parametrize(("name", "least"), [("cacm", 0.555), ("office-de", 0.69)])
def test_the_blend_keeps_its_quality(shared, store, run, tmp_path, name, least):
    folder, pages = shared / "collections" / name, tmp_path / "pages.jsonl"
    if not folder.is_dir():
        pytest.skip(f"the collection {name} is absent")
    pages.write_bytes(lzma.decompress((folder / "pages.jsonl.xz").read_bytes()))
    store.index(pages)
    topics = ("--topics", folder / "topics.tsv", "--format", "trec", "--top", 10)
    ranked = ir_measures.read_trec_run(run("query", *topics).stdout)
    judged = [
        q._replace(relevance=1) for q in ir_measures.read_trec_qrels(str(folder / "qrels.txt"))
    ]
    [score] = ir_measures.calc_aggregate([ir_measures.nDCG @ 10], judged, ranked).values()
    assert score >= least
