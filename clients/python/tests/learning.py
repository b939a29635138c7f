"""Tests that depend on learning have this mark and this seed, which eng/learning-margins.sh varies."""

import os

import pytest

depends_on_learning = pytest.mark.learning
SEED = int(os.environ.get("LEARNING_TEST_SEED", "0"))
