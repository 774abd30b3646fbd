"""What a user's keys do to the shipped config."""

import pytest

from fle import InputError
from fle.pipeline.config import load_config


def test_a_prepared_study_is_not_compared_with_the_paper():
    studies = load_config({"studies": {"beijing": {"prepare": ["snv"]}}})["studies"]
    assert ("published" in studies["beijing"], "published" in studies["bikeshare"]) == (False, True)


def test_a_bad_name_is_told_the_whole_rule():
    with pytest.raises(InputError, match="starting with a letter or digit"):
        load_config({"studies": {"_a": {"source": "a.csv", "layout": "wide"}}})
