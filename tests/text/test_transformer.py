"""A model's folder says how to use it."""

import numpy as np
import pytest

from hitsearch.errors import InputError
from hitsearch.text.transformer import Encoder
from tests.models import make_model

POOLING, SENTENCES = "1_Pooling/config.json", "sentence_bert_config.json"
PROMPTS = {"config_sentence_transformers.json": {"prompts": {"query": "a ", "passage": "free "}}}


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, [1, 2, 0.1]),
        ({POOLING: {"pooling_mode_mean_tokens": True, "pooling_mode_cls_token": 0}}, [1, 2, 0.1]),
        ({POOLING: {"pooling_mode_cls_token": True}}, [1, 0, 0]),
        ({POOLING: {"pooling_mode": "lasttoken"}}, [0, 0, 1]),
        ({POOLING: {"pooling_mode_max_tokens": True}}, [1, 1, 0.1]),
        ({SENTENCES: {"max_seq_length": 2}}, [1, 1, 0]),
        ({"tokenizer_config.json": {"model_max_length": 1}}, [1, 0, 0]),
        ({"config.json": {"max_position_embeddings": 3}}, [1, 2, 0]),
        ({SENTENCES: {"do_lower_case": True}}, [1, 3, 0]),
        (PROMPTS, [2, 2, 0.1]),
    ],
)
def test_its_settings_are_followed(settings, expected):
    vector = Encoder(make_model("model", settings)).passage("free bake bread QUUX")
    assert vector == pytest.approx(np.array(expected) / np.linalg.norm(expected), abs=1e-6)


def test_a_question_has_its_own_prompt():
    vector = Encoder(make_model("model", PROMPTS)).query("bake")
    assert vector * vector[1] ** -1 == pytest.approx([0, 1, 0.1])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({POOLING: {"pooling_mode_weightedmean_tokens": True}}, "pools by weightedmean"),
        ({"2_Dense/config.json": {}}, "dense layer"),
        ({SENTENCES: [1]}, "sentence_bert_config.json is damaged"),
        ({SENTENCES: {"max_seq_length": "long"}}, "is damaged"),
        ({"config.json": {"max_position_embeddings": "long"}}, "is damaged"),
        ({"config_sentence_transformers.json": {"prompts": ["query"]}}, "is damaged"),
    ],
)
def test_settings_that_cannot_be_followed_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Encoder(make_model("model", settings))
