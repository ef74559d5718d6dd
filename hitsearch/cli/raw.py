"""Raw mode: `hits`, `pagerank` and `pgrk`."""

import click

_HELP = """Print {title}'s iterations as a common university assignment lays them out.

\b
ITERATIONS  a count; 0 for an error rate of 1e-5; -k for 1e-k, down to -15
INITIAL     starting values: 0, 1, -1 for 1/N, or -2 for 1/sqrt(N)
FILE        a line `N M`, then M lines `i j`, with vertices 0 to N-1

With more than 10 vertices, the arguments become 0 and -1 and only the last iteration is printed.
For other files and options, see `hitsearch rank`.
"""


def _command(name: str, algorithm: str, title: str, summary: str | None = None) -> click.Command:
    # Unknown options pass as arguments, so that negative numbers need no `--`.
    @click.command(
        name,
        help=_HELP.format(title=title),
        short_help=summary,
        context_settings={"ignore_unknown_options": True},
    )
    @click.argument("iterations", type=click.IntRange(min=-15))
    @click.argument("initial", type=click.IntRange(-2, 1))
    @click.argument("file")
    def command(iterations: int, initial: int, file: str) -> None:
        from hitsearch.files import write_text
        from hitsearch.graphrank import raw_mode

        write_text("-", raw_mode.run(algorithm, iterations, initial, file))

    return command


hits = _command("hits", "hits", "HITS")
pagerank = _command("pagerank", "pagerank", "PageRank")
pgrk = _command("pgrk", "pagerank", "PageRank", "Another name for pagerank.")
