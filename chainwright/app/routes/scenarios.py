"""Checking and reading scenarios without solving them."""

from typing import Annotated

from fastapi import APIRouter, Query, Response
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from chainwright.app import intake
from chainwright.app.problems import ProblemError, refusals
from chainwright.app.references import body_of, json_of, reference
from chainwright.app.uploads import import_upload
from chainwright.app.work import UNPACKED, TheWork, Work
from chainwright.faults import Fault, InvalidInputError
from chainwright.files import Reading

router = APIRouter(
    prefix="/v1/scenarios", tags=["scenarios"], responses=refusals(400, 401, 403, 408, 413, 415, 422, 429, 503)
)
_FORM = "multipart/form-data"


@router.post("/validate", openapi_extra=body_of("JobRequest"), response_description="The scenario is valid.")
async def validate_scenario(work: TheWork) -> intake.Validation:
    """Check a scenario and its options as a submission would, and store nothing."""
    body = await work.read_json_body()
    async with work.turn(len(body)):
        return await work.compute(intake.check_scenario, body, work.limits)


@router.post(
    "/import",
    response_class=Response,
    openapi_extra={"requestBody": {"required": True, "content": {_FORM: {"schema": reference("Upload")}}}},
    responses={200: json_of("ImportedScenario", "The scenario.")},
)
async def import_scenario(reading: Annotated[Reading, Query()], work: TheWork) -> Response:
    """Read and validate a workbook (xlsx, xls, ods), a zip of tables, or JSON. Faults name file, sheet and cell.

    The file may also be sent as the whole body, without a form around it.
    """
    filename, content = await _uploaded(work)
    async with work.turn(UNPACKED * len(content)):
        return await work.reply(import_upload, filename, content, reading, work.limits)


async def _uploaded(work: Work) -> tuple[str, bytes]:
    if not work.request.headers.get("content-type", "").lower().startswith(_FORM):
        return "upload", bytes(await work.read_body())
    try:
        form = await MultiPartParser(work.request.headers, work.stream_body(), max_files=8, max_fields=8).parse()
    except (MultiPartException, ValueError):
        raise ProblemError(400, "invalid_form", "The body is not a form with one file in the field `file`.") from None
    try:
        match form.multi_items():
            case [(_, UploadFile() as file)]:
                return file.filename or "upload", await file.read()
        message = "Send one file, with its file name, and no other field. Options go in the query."
        raise InvalidInputError([Fault(code="missing_value", message=message, column="file")])
    finally:
        await form.close()
