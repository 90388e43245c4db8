"""The page, the API's documentation and their files. None holds a tenant's data, so none needs a key."""

from pathlib import Path

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.responses import HTMLResponse
from starlette.staticfiles import StaticFiles

from chainwright import report

router = APIRouter(include_in_schema=False)

_HERE = Path(__file__).parent
_FOLDERS = {
    "page": StaticFiles(directory=_HERE / "static"),
    "report": StaticFiles(directory=report.STATIC),
    "swagger": StaticFiles(packages=[("fastapi_swagger", "resources")]),
}
_FILE_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
# Browsers ask again each time, so that an upgrade never mixes old scripts with new.
_HEADERS = {"Content-Security-Policy": _POLICY, "Cache-Control": "no-cache"}


@router.get("/")
def get_page() -> Response:
    return HTMLResponse((_HERE / "index.html").read_bytes(), headers=_HEADERS)


@router.get("/docs")
def get_docs() -> Response:
    return HTMLResponse((_HERE / "docs.html").read_bytes(), headers=_HEADERS)


@router.get("/static/{folder}/{path:path}")
async def get_file(folder: str, path: str, request: Request) -> Response:
    if folder not in _FOLDERS or (file_type := _FILE_TYPES.get(Path(path).suffix)) is None:
        raise HTTPException(404)
    response = await _FOLDERS[folder].get_response(path, request.scope)
    # Some systems' own tables call a script plain text, and a browser then refuses to run it.
    response.headers.update(_HEADERS | {"Content-Type": f"{file_type}; charset=utf-8"})
    return response
