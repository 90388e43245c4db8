from contextlib import ExitStack

import pytest

from tests.conftest import need
from tests.support import servers
from tests.support.servers import REDIS_URL, Deployment, OwnRedis

pytest.register_assert_rewrite("tests.service.helpers")


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One keyless `chainwright serve`, for the tests that break nothing."""
    with servers.embedded(tmp_path_factory.mktemp("embedded")) as running:
        yield running


@pytest.fixture
def client(server):
    return server.client


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    """A `chainwright serve` that needs a key, and one."""
    with Deployment(tmp_path_factory.mktemp("keyed")).migrated() as deployment:
        key = deployment.key("acme")
        yield deployment.gateway("serve"), key


@pytest.fixture
def database_url():
    need(servers.postgres_answers(), "no Postgres answers at CHAINWRIGHT_TEST_DATABASE_URL or 127.0.0.1:5432")
    with servers.scratch_database() as url:
        yield url


@pytest.fixture
def redis_url():
    need(servers.redis_answers(), "no Redis answers at CHAINWRIGHT_TEST_REDIS_URL or 127.0.0.1:6379")
    return REDIS_URL


@pytest.fixture
def own_redis(tmp_path):
    need(OwnRedis.program, "redis-server is not installed")
    with OwnRedis(tmp_path) as redis:
        yield redis


@pytest.fixture
def deploy(tmp_path, database_url):
    """Makes a migrated deployment on Postgres, with no process running yet."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(
            Deployment(tmp_path, **{"database_url": database_url} | settings).migrated()
        )


@pytest.fixture
def stack(deploy, redis_url):
    return deploy(redis_url=redis_url)
