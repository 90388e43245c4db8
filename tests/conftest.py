import json
import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

PUBLIC_SCENARIOS = Path(__file__).parents[2] / "shared" / "scenarios" / "public"


def pytest_collection_modifyitems(items):
    """Tests that wait on servers go first, so that the others fill those waits and no long file is left to the end."""
    items.sort(
        key=lambda item: (
            not {"service", "web", "compatibility", "test_docs.py", "test_packaging.py"} & set(item.path.parts[-2:])
        )
    )


@pytest.fixture(autouse=True)
def no_unexpected_rejections(request, caplog):
    """A plan that fails its audit and cannot be mended shows a fault in a model, unless the test is marked for it."""
    caplog.set_level(logging.DEBUG, "chainwright.algorithms.ledger")
    yield
    rejected = [record.getMessage() for record in caplog.get_records("call") if record.funcName == "reject"]
    assert not rejected or request.node.get_closest_marker("rejects_plans")


def need(condition, reason):
    """Skip for lack of a service or a browser; in CI, fail instead."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.fixture
def public_scenario():
    """Loads other people's data, which is kept beside the checkout and never in it."""

    def load(name):
        path = PUBLIC_SCENARIOS / f"{name}.json"
        if not path.exists():
            pytest.skip(f"the public scenario {name} is not beside the checkout")
        return json.loads(path.read_bytes())

    return load
