"""Turn a text into a vector with a sentence transformer, from a folder in Hugging Face's layout."""

import hashlib
import json
import os
from dataclasses import astuple, dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from hitsearch.errors import InputError
from hitsearch.text.vectors import Vectors, unit

#: Where a model's weights may be in its folder. The first that exists is used.
WEIGHTS = ("onnx/model_quantized.onnx", "onnx/model.onnx", "model_quantized.onnx", "model.onnx")
TOKENIZER = "tokenizer.json"
# BERT's limit, for a model that states none.
_MAX_TOKENS = 512
# English models have 30,000 to 50,000 kinds of token, and multilingual ones 120,000 to 250,000.
_MULTILINGUAL_TOKENS = 100_000
# Each takes the tokens' vectors, and gives the text's.
_POOLINGS = {
    "mean": lambda tokens: tokens.mean(axis=0),
    "max": lambda tokens: tokens.max(axis=0),
    "cls": lambda tokens: tokens[0],
    "lasttoken": lambda tokens: tokens[-1],
}


@dataclass(frozen=True)
class Settings:
    """What the files of a sentence-transformers folder say about using its model."""

    pooling: str
    max_tokens: int
    is_lower_case: bool
    #: Some models want a text to begin with "query: " or "passage: ".
    query_prompt: str
    passage_prompt: str


def require_extra() -> None:
    if not all(map(find_spec, ("huggingface_hub", "onnxruntime", "tokenizers"))):
        raise InputError("a model needs the neural extra: pip install 'hitsearch[neural]'")


class Encoder:
    """Each call uses one core. Threads may share an encoder."""

    def __init__(self, folder: Path) -> None:
        require_extra()
        # Unless this is set before its import, onnxruntime reports its use to Microsoft.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime
        from tokenizers import Tokenizer

        weights = next((folder / name for name in WEIGHTS if (folder / name).is_file()), None)
        if weights is None or not (folder / TOKENIZER).is_file():
            raise InputError(f"{folder} is no model: it needs {TOKENIZER} and {WEIGHTS[1]}")
        self._settings = _read_settings(folder)
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        # Only fatal errors are logged. The others are raised.
        options.log_severity_level = 4
        reading = folder / TOKENIZER
        # Both libraries raise plain Exceptions.
        try:
            self._tokenizer = Tokenizer.from_file(str(reading))
            self._tokenizer.no_padding()
            self._tokenizer.enable_truncation(self._settings.max_tokens)
            reading = weights
            self._session = onnxruntime.InferenceSession(weights, options, ["CPUExecutionProvider"])
            self._inputs = [each.name for each in self._session.get_inputs()]
            self.query("a")
        except Exception as error:
            raise _unusable(reading, error) from error
        self.is_multilingual = self._tokenizer.get_vocab_size() >= _MULTILINGUAL_TOKENS
        #: Identifies the model by its content, wherever its folder is.
        self.fingerprint = _fingerprint(self._settings, folder / TOKENIZER, weights)

    def query(self, text: str) -> Vectors:
        return self._encode(self._settings.query_prompt + text)

    def passage(self, text: str) -> Vectors:
        return self._encode(self._settings.passage_prompt + text)

    def _encode(self, text: str) -> Vectors:
        # One text at a time: in a quantised model, a vector would depend on the rest of its batch.
        tokens = self._tokenizer.encode(text.lower() if self._settings.is_lower_case else text)
        rows = {
            "input_ids": tokens.ids,
            "attention_mask": tokens.attention_mask,
            "token_type_ids": tokens.type_ids,
        }
        inputs = {name: np.array([rows[name]], np.int64) for name in self._inputs}
        output = self._session.run(None, inputs)[0][0].astype(np.float32)
        # Some models do their own pooling.
        return unit(output if output.ndim == 1 else _POOLINGS[self._settings.pooling](output))


def _read_settings(folder: Path) -> Settings:
    def read(name: str) -> dict[str, Any]:
        try:
            return dict(json.loads((folder / name).read_bytes()))
        except FileNotFoundError:
            return {}
        except (OSError, ValueError, TypeError) as error:
            raise _unusable(folder / name, error) from error

    if any(folder.glob("[0-9]_Dense")):
        raise InputError(f"{folder} has a dense layer after its pooling, which is not supported")
    sentences = read("sentence_bert_config.json")
    limits = (
        read("tokenizer_config.json").get("model_max_length"),
        read("config.json").get("max_position_embeddings"),
        _MAX_TOKENS,
    )
    pooling = _pooling(read("1_Pooling/config.json"), folder)
    prompts = read("config_sentence_transformers.json").get("prompts") or {}
    try:
        return Settings(
            pooling=pooling,
            max_tokens=int(sentences.get("max_seq_length") or min(filter(None, limits))),
            is_lower_case=bool(sentences.get("do_lower_case")),
            query_prompt=str(prompts.get("query") or ""),
            passage_prompt=str(prompts.get("document") or prompts.get("passage") or ""),
        )
    except (AttributeError, TypeError, ValueError) as error:
        raise _unusable(folder, error) from error


def _pooling(config: dict[str, Any], folder: Path) -> str:
    """Read `"pooling_mode": "cls"`, or the older `"pooling_mode_cls_token": true`."""
    modes = [
        name.removeprefix("pooling_mode_").removesuffix("_tokens").removesuffix("_token")
        for name, is_on in config.items()
        if name.startswith("pooling_mode_") and is_on
    ]
    mode = str(config.get("pooling_mode") or " and ".join(modes) or "mean")
    if mode not in _POOLINGS:
        raise InputError(f"{folder} pools by {mode}; only {', '.join(_POOLINGS)} are supported")
    return mode


def _unusable(path: Path, error: Exception) -> InputError:
    cause = " ".join(str(error).split()).rpartition(" failed:")[2][:200]
    return InputError(
        f"{path} is damaged or is not an encoder; put a whole copy in its place ({cause})"
    )


def _fingerprint(settings: Settings, *files: Path) -> str:
    digest = hashlib.sha256(json.dumps(astuple(settings)).encode())
    for path in files:
        with path.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
