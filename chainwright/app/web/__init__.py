"""The web page, which knows the service only through its public API."""

from chainwright.app.web.routes import router

__all__ = ["router"]
