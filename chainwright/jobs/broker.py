"""One reading of the Redis URL, for redis-py and for Celery, which would each read it in their own way."""

import os
import ssl
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from chainwright.faults import quote

if TYPE_CHECKING:
    import celery
    import redis

_SOCKET_OPTIONS = (
    "client_name",
    "health_check_interval",
    "max_connections",
    "retry_on_timeout",
    "socket_connect_timeout",
    "socket_keepalive",
    "socket_timeout",
)
_VERIFY = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
_TIMEOUTS: dict[str, Any] = {"socket_timeout": 2, "socket_connect_timeout": 2}


def read_redis_url(url: str) -> dict[str, Any]:
    """redis-py's arguments for a connection. Raises `ValueError`, which never quotes the password."""
    # Embedded mode never pays for these imports.
    import redis.connection

    try:
        urlsplit(url).port  # noqa: B018
    except ValueError:
        raise ValueError("it is not a valid URL") from None
    options: dict[str, Any] = redis.connection.parse_url(url)  # type: ignore[no-untyped-call]
    if url.startswith("rediss:"):
        verify = _VERIFY.get(options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
        if verify is None:
            raise ValueError("ssl_cert_reqs is required, optional or none")
        options = {"ssl_check_hostname": verify != ssl.CERT_NONE} | options | {"ssl_cert_reqs": verify}
    kind = options.get("connection_class", redis.Connection)
    for name, value in options.items():
        try:
            if name not in ("connection_class", "max_connections"):
                kind(**{name: value})
        except TypeError:
            raise ValueError(f"{urlsplit(url).scheme}:// has no option {quote(name)}") from None
    return options


def connect(url: str, queue: str) -> tuple["redis.Redis", "celery.Celery"]:
    import celery
    import redis

    # Celery lets these variables override its configuration, and they may be meant for another program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    options = read_redis_url(url)
    address = urlsplit(url)._replace(path=f"/{options.get('db', 0)}", query="").geturl()
    app = celery.Celery("chainwright", broker=address, set_as_current=False)
    given = {name: options[name] for name in _SOCKET_OPTIONS if name in options}
    app.conf.update(
        task_default_queue=queue,
        task_ignore_result=True,
        task_publish_retry=False,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_transport_options={**_TIMEOUTS, "socket_timeout": 10, "max_retries": 0, **given},
        broker_use_ssl={name: value for name, value in options.items() if name.startswith("ssl_")} or False,
    )
    return redis.Redis(connection_pool=redis.ConnectionPool(**_TIMEOUTS | options)), app
