"""Time `hitsearch rank` and raw mode beside the peers, each as a whole process.

Exits with 1 if any answer is wrong. A missed speed target is printed, and is not a failure.
"""

import argparse
import re
import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from graph_peers import PEERS
from graph_workload import csv_scores, edge_lines, skewed_edges
from processes import HITSEARCH, Run, measure
from scipy import sparse

EDGES, ROWS = 10_000_000, [1_000_000, 10_000_000]
ACCURACY = 1e-8
TARGETS = {"hits": 2.5, "pagerank": 2.0}
PAGERANK_ONLY = ("networkit", "scikit-network default")
# Timed, so that the ratio is not flattered, though it answers a slightly different question.
UNCHECKED = "scikit-network default"
PEER_SCRIPT = Path(__file__).with_name("graph_peers.py")
OURS = ("rank", "rank, all scores as CSV", "raw mode")


def hits_steps(matrix):
    hub = np.ones(matrix.shape[0])
    while True:
        authority = matrix.T @ hub
        hub = matrix @ authority
        authority, hub = authority / np.linalg.norm(authority), hub / np.linalg.norm(hub)
        yield np.array([authority, hub])


def pagerank_steps(matrix):
    """The series 1 + dP + (dP)² + ..., which scaled to sum 1 is PageRank."""
    share = 0.85 / np.maximum(matrix.sum(axis=1), 1)
    total = np.ones(matrix.shape[0])
    while True:
        total = 1 + matrix.T @ (total * share)
        yield np.array([total / total.sum()])


def error(found, expected):
    return np.abs(found - expected).sum(axis=1).max()


def peer_scores(path: Path, algorithm: str):
    found = np.abs(np.load(path))
    return found / np.linalg.norm(found, 2 if algorithm == "hits" else 1, axis=1, keepdims=True)


def reference(algorithm, matrix):
    """Return the limit by plain SciPy iteration, and how many steps come within ACCURACY of it."""
    steps = hits_steps if algorithm == "hits" else pagerank_steps
    limit = 0
    for scores in steps(matrix):
        moved, limit = error(scores, limit), scores
        if moved < 1e-11:
            break
    return limit, next(n for n, s in enumerate(steps(matrix), 1) if error(s, limit) < ACCURACY)


def raw_error(algorithm, matrix, output):
    """Return raw mode's worst difference from the same number of plain steps."""
    first, rest = output.read_text().split("\n", 1)
    found = np.array(re.findall(r"\d\.\d{7}", rest), float).reshape(matrix.shape[0], -1).T
    size, steps = matrix.shape[0], hits_steps(matrix)
    expected, out = np.full(size, 1 / size), np.maximum(matrix.sum(axis=1), 1)
    for _ in range(int(first.split(":")[1])):
        if algorithm == "hits":
            expected = next(steps)
        else:
            expected = 0.15 / size + 0.85 * (matrix.T @ (expected / out))
    return np.abs(found - expected).max()


def compare(algorithm: str, matrix, path: Path, repeats: int) -> bool:
    """Print one table, and return whether every answer was right."""
    limit, steps = reference(algorithm, matrix)
    rank = [*HITSEARCH, "rank", path, "--algorithm", algorithm]
    raw = [*HITSEARCH, algorithm, 0, -1, path]
    commands = dict(zip(OURS, [rank, [*rank, "--format", "csv"], raw], strict=True))
    peers = [peer for peer in PEERS if algorithm == "pagerank" or peer not in PAGERANK_ONLY]
    for peer in peers:
        saved = path.with_name(f"{peer}.npy")
        commands[peer] = [sys.executable, PEER_SCRIPT, peer, algorithm, path, saved, steps]

    runs: dict[str, list[Run]] = {name: [] for name in commands}

    def is_far_behind(peer: str) -> bool:
        best = min(runs[other][0].seconds for other in peers if other != UNCHECKED)
        return runs[peer][0].seconds > 1.5 * best + 1

    for turn in range(repeats):
        for name, command in commands.items():
            # A peer far behind the fastest is timed once, to keep the benchmark short.
            if turn and name in peers and is_far_behind(name):
                continue
            runs[name].append(measure(command, path.with_name(f"{name}.out")))

    outputs = [path.with_name(f"{name}.out") for name in OURS]
    ours = csv_scores(outputs[1])
    errors = dict.fromkeys(OURS[:2], error(ours, limit))
    errors[OURS[2]] = raw_error(algorithm, matrix, outputs[2])
    for peer in peers:
        errors[peer] = error(peer_scores(path.with_name(f"{peer}.npy"), algorithm), limit)
    # Raw mode prints 7 decimals, and the table only the best nodes.
    right = {name: errors[name] < (1e-7 if name == OURS[2] else ACCURACY) for name in commands}
    right.pop(UNCHECKED, None)
    right["rank"] &= all(f"{scores.max():.7f}" in outputs[0].read_text() for scores in ours)

    seconds = {name: median(run.seconds for run in runs[name]) for name in commands}
    fastest = min(seconds[peer] for peer in peers)
    solver = runs["rank"][0].notes.splitlines()[-1]
    verdicts = {True: "", False: "  WRONG", None: "  not checked"}
    print(f"\n{solver}" + f"; plain iteration needs {steps}" * (algorithm == "hits"))
    print(f"{'':24}{'runs':>5}{'seconds':>9}{'MB':>7}{'error':>9}{'speed':>8}")
    for name in commands:
        print(
            f"{name:24}{len(runs[name]):5}{seconds[name]:9.2f}"
            f"{max(run.megabytes for run in runs[name]):7.0f}{errors[name]:9.0e}"
            f"{fastest / seconds[name]:7.2f}x{verdicts[right.get(name)]}"
        )
    if UNCHECKED in peers:
        accurate = min(seconds[peer] for peer in peers if peer != UNCHECKED)
        print(
            f"against the fastest peer of equal accuracy, rank is {accurate / seconds['rank']:.2f}x"
        )
    return all(right.values())


def write_counted(path: Path, size: int, sources, targets):
    with path.open("w") as file:
        file.write(f"{size} {len(sources)}\n")
        file.writelines(edge_lines(sources, targets))
    with path.open("rb") as counted, Path(f"{path}.edges").open("wb") as bare:
        counted.readline()
        shutil.copyfileobj(counted, bare)
    return sparse.csr_array((np.ones(len(sources)), (sources, targets)), shape=(size, size))


def compare_named(rows: int, algorithms: list[str], folder: Path, repeats: int) -> bool:
    """Time a CSV of URLs beside pandas and scikit-network, and return whether both were right."""
    ends = np.concatenate(skewed_edges(rows // 10, rows))
    rows = len(ends) // 2
    ids, firsts, ends = np.unique(ends, return_index=True, return_inverse=True)
    urls = np.array(
        [f"https://www.example.org/section-{i % 97}/article-{i}.html" for i in range(len(ids))],
        object,
    )
    path, saved, output = folder / "links.csv", folder / "peer.npy", folder / "rank.out"
    with path.open("w") as file:
        file.write("source,target\n")
        file.writelines(map("{},{}\n".format, urls[ends[:rows]], urls[ends[rows:]]))
    matrix = sparse.csr_array((np.ones(rows), (ends[:rows], ends[rows:])), (len(ids), len(ids)))
    print(f"\n== {rows:,} rows of URLs, {len(ids):,} nodes, {path.stat().st_size / 1e6:,.0f} MB")
    print(f"{'':36}{'seconds':>9}{'MB':>7}{'error':>9}{'speed':>8}")
    right = True
    for algorithm in algorithms:
        limit, steps = reference(algorithm, matrix)
        rank = [*HITSEARCH, "rank", path, "--algorithm", algorithm]
        peer = [sys.executable, PEER_SCRIPT, "scikit-network", algorithm, path, saved, steps]
        ours, theirs = zip(
            *([measure(c, output) for c in (rank, peer)] for _ in range(repeats)), strict=True
        )
        measure([*rank, "--format", "csv"], output)
        output.write_text(re.sub(r"https:[^,]*-(\d+)\.html", r"\1", output.read_text()))
        slowest = median(run.seconds for run in theirs)
        for name, runs, wrong in (
            ("rank", ours, error(csv_scores(output), limit)),
            (
                "pandas + scikit-network",
                theirs,
                error(peer_scores(saved, algorithm), limit[:, firsts.argsort()]),
            ),
        ):
            seconds, megabytes = median(r.seconds for r in runs), max(r.megabytes for r in runs)
            figures = f"{seconds:9.2f}{megabytes:7.0f}{wrong:9.0e}{slowest / seconds:7.2f}x"
            print(f"{algorithm:10}{name:26}{figures}{'  WRONG' * (not wrong < ACCURACY)}")
            right &= wrong < ACCURACY
    return right


def real_edges(path: Path):
    from hitsearch.graph.formats import read_graph

    graph = read_graph(path).as_directed()
    return graph.size, *np.unique([graph.sources, graph.targets], axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("real", nargs="*", type=Path, help="graph files to time as well")
    parser.add_argument("--algorithm", choices=TARGETS, help="time only this one")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument(
        "--edges", type=int, default=EDGES, help="the seeded graph's size, or 0 for none"
    )
    parser.add_argument(
        "--rows", type=int, nargs="*", default=ROWS, help="sizes of the CSV of URLs"
    )
    options = parser.parse_args()
    algorithms = [options.algorithm] if options.algorithm else list(TARGETS)
    nodes = options.edges // 10 - 1
    graphs = {"seeded graph": (nodes, *skewed_edges(nodes, options.edges))} if options.edges else {}
    graphs |= {path.name: real_edges(path) for path in options.real}
    print("Speed is the fastest peer's median time over the row's. Targets on the seeded graph:")
    print(
        "rank {hits}x for HITS and {pagerank}x for PageRank in 600 MB; raw mode 1x".format(
            **TARGETS
        )
    )
    print("On URLs: rank 1.5x, in less memory")
    right = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.txt")
        for name, graph in graphs.items():
            matrix = write_counted(path, *graph)
            print(f"\n== {name}: {matrix.shape[0]:,} nodes, {matrix.nnz:,} edges")
            for algorithm in algorithms:
                right &= compare(algorithm, matrix, path, options.repeats)
        for rows in options.rows:
            right &= compare_named(rows, algorithms, Path(folder), options.repeats)
    sys.exit(0 if right else "an answer was wrong")


if __name__ == "__main__":
    main()
