"""Find the transformer that a store names, and download it if the owner asks."""

import logging
import threading
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from hitsearch.errors import InputError
from hitsearch.text.transformer import TOKENIZER, WEIGHTS, Encoder, require_extra

log = logging.getLogger(__name__)

MINILM, NONE = "minilm", "none"
_REPOSITORY = "Xenova/all-MiniLM-L6-v2"
# A fixed commit, so that a store's vectors fit the model that any other machine downloads.
_REVISION = "751bff37182d3f1213fa05d7196b954e230abad9"
_FILES = ("config.json", "tokenizer_config.json", TOKENIZER, WEIGHTS[0])

_loading = threading.Lock()


@dataclass(frozen=True)
class Model:
    """What a store remembers of its model."""

    #: "minilm", or a folder's absolute path.
    name: str
    fingerprint: str


def choose(name: str) -> Model | None:
    """Check what the owner gave as `--model`. Only this ever downloads."""
    if name.lower() == NONE:
        return None
    # An earlier attempt may have found the model missing.
    _load.cache_clear()
    if name.lower() == MINILM:
        try:
            return Model(MINILM, _encoder(MINILM).fingerprint)
        except InputError:
            _download_minilm()
            return Model(MINILM, _encoder(MINILM).fingerprint)
    if not name or not (folder := Path(name).expanduser().absolute()).is_dir():
        raise InputError(f"no model is called {name!r}; give {MINILM}, a model's folder, or {NONE}")
    return Model(str(folder), Encoder(folder).fingerprint)


def encoder_for(model: Model) -> Encoder | None:
    """Load a store's model. If this machine lacks it, say so once and return None."""
    with _loading:
        return _load(model)


@lru_cache(4)
def _load(model: Model) -> Encoder | None:
    try:
        encoder = _encoder(model.name)
        if encoder.fingerprint != model.fingerprint:
            raise InputError(f"{model.name} has changed since the store's vectors were made")
    except InputError as error:
        log.warning(
            "Going on without the store's model: %s. `hitsearch index --model %s` sets it up again",
            error,
            model.name,
        )
        return None
    return encoder


def _encoder(name: str) -> Encoder:
    if name != MINILM:
        return Encoder(Path(name))
    require_extra()
    from huggingface_hub import try_to_load_from_cache

    paths = [try_to_load_from_cache(_REPOSITORY, file, revision=_REVISION) for file in _FILES]
    if not all(isinstance(path, str) for path in paths):
        raise InputError(f"{MINILM} has not been downloaded on this machine")
    return Encoder(Path(str(paths[0])).parent)


def _download_minilm() -> None:
    """Put the model into Hugging Face's cache, in place of any damaged copy."""
    require_extra()
    from huggingface_hub import hf_hub_download

    log.info("Downloading %s from Hugging Face, 24 MB", _REPOSITORY)
    try:
        for file in _FILES:
            hf_hub_download(_REPOSITORY, file, revision=_REVISION, force_download=True)
    # Its errors differ by version, and by the HTTP library that the version uses.
    except Exception as error:
        cause = str(error.__cause__ or error).strip().partition("\n")[0].rstrip(".")
        raise InputError(
            f"cannot download {_REPOSITORY}: {cause}. Check the network, or give --model a "
            "folder with a copy of it"
        ) from error
