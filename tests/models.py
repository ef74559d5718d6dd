"""A tiny ONNX model, whose token vectors come from a table: one direction for each subject."""

import json
import os
from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper
from tokenizers import Tokenizer, models, pre_tokenizers

SUBJECTS = [["free", "memory", "zorp"], ["bake", "bread", "quux"]]
WORDS = ["[UNK]", *(word for subject in SUBJECTS for word in subject)]
#: Read before the tests move the cache, so that the real model is found if it is there.
HUB_CACHE = os.environ.get("HF_HUB_CACHE") or str(
    Path(
        os.environ.get("HF_HOME")
        or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "huggingface"),
        "hub",
    )
)


def make_model(folder, settings=None, more_words=0):
    """Write the model. `settings` maps the names of further JSON files to their contents."""
    folder = Path(folder)
    (folder / "onnx").mkdir(parents=True)
    axes = np.eye(len(SUBJECTS) + 1, dtype=np.float32)
    table = [axes[-1] / 10, *(axes[n] for n, subject in enumerate(SUBJECTS) for _ in subject)]
    graph = helper.make_graph(
        [helper.make_node("Gather", ["table", "input_ids"], ["last_hidden_state"])],
        "tiny",
        [helper.make_tensor_value_info("input_ids", TensorProto.INT64, [1, "tokens"])],
        [helper.make_tensor_value_info("last_hidden_state", TensorProto.FLOAT, None)],
        [numpy_helper.from_array(np.array(table), "table")],
    )
    model = helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 13)])
    onnx.save(model, folder / "onnx/model.onnx")
    words = [*WORDS, *(f"unused{n}" for n in range(more_words))]
    tokenizer = Tokenizer(models.WordLevel({word: n for n, word in enumerate(words)}, "[UNK]"))
    tokenizer.pre_tokenizer = pre_tokenizers.Whitespace()
    tokenizer.save(str(folder / "tokenizer.json"))
    for name, content in (settings or {}).items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(json.dumps(content))
    return folder
