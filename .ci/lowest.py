"""Print pip constraints that hold each run-time dependency to the lowest version allowed."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
extras = (
    lines
    for name, lines in project["optional-dependencies"].items()
    if name not in ("dev", "bench")
)
for line in set(project["dependencies"]).union(*extras):
    if bound := re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", line):
        print(f"{bound[1]}=={bound[2]}")
