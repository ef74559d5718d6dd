"""nDCG@10 on two small judged collections, so that a fall in quality fails the tests."""

import lzma

import ir_measures
import pytest


# English questions, and every third of 300 German keywords. Each floor is 0.01 below its score.
@pytest.mark.parametrize(("name", "step", "least"), [("cacm", 1, 0.555), ("office-de", 3, 0.685)])
def test_the_blend_keeps_its_quality(shared, store, run, tmp_path, name, step, least):
    folder, pages = shared / "collections" / name, tmp_path / "pages.jsonl"
    if not folder.is_dir():
        pytest.skip(f"the collection {name} is absent")
    pages.write_bytes(lzma.decompress((folder / "pages.jsonl.xz").read_bytes()))
    store.index(pages)
    lines = (folder / "topics.tsv").read_text("utf-8").splitlines()[::step]
    (tmp_path / "topics.tsv").write_text("\n".join(lines), "utf-8")
    trec = run("query", "--topics", "topics.tsv", "--format", "trec", "--top", 10).stdout
    ranked, asked = ir_measures.read_trec_run(trec), {line.split("\t")[0] for line in lines}
    qrels = ir_measures.read_trec_qrels(str(folder / "qrels.txt"))
    judged = [q._replace(relevance=1) for q in qrels if q.query_id in asked]
    [score] = ir_measures.calc_aggregate([ir_measures.nDCG @ 10], judged, ranked).values()
    assert score >= least
