"""What can be fetched from a job."""

import gzip
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, BinaryIO

import orjson
from anyio import to_thread
from fastapi import APIRouter, Query, Response
from fastapi.responses import StreamingResponse

from chainwright.app import exports
from chainwright.app.access import OwnJobs
from chainwright.app.gateway import HEAVY, TheGateway
from chainwright.app.problems import refusals
from chainwright.app.references import XLSX, attachment, file_of, json_of
from chainwright.files import result_csv_zip, result_workbook
from chainwright.options import FormulationName

router = APIRouter(
    prefix="/v1/jobs/{job_id}",
    tags=["jobs"],
    default_response_class=Response,
    responses=refusals(401, 403, 404, 503),
)
_TIGHTENING_SECONDS = 120.0
_SMALL_RESULT_BYTES = 2**16


@router.get("/result", responses={200: json_of("Result", "The result.")} | refusals(409))
async def get_result(job_id: str, gateway: TheGateway, own: OwnJobs) -> Response:
    """The result. While the job is running, or if it failed, the best plan so far."""
    stored = await to_thread.run_sync(own.result, job_id)
    if len(stored.packed) <= _SMALL_RESULT_BYTES:
        body = exports.result_as(orjson.dumps, stored)
    else:
        body = await gateway.compute(len(stored.packed), exports.result_as, orjson.dumps, stored)
    return Response(body, media_type="application/json")


@router.get("/result.xlsx", responses={200: file_of(XLSX, "The workbook.")} | refusals(409, 413, 422))
async def get_result_workbook(job_id: str, gateway: TheGateway, own: OwnJobs) -> Response:
    """The result as a workbook, with a sheet for each table."""
    stored = await to_thread.run_sync(own.result, job_id)
    workbook = await gateway.compute(HEAVY, exports.result_as, result_workbook, stored)
    return Response(workbook, media_type=XLSX, headers=attachment(f"{job_id}.xlsx"))


@router.get("/result.zip", responses={200: file_of("application/zip", "The files.")} | refusals(409, 413, 422))
async def get_result_csv(job_id: str, gateway: TheGateway, own: OwnJobs) -> Response:
    """The result as a zip, with a CSV file for each table."""
    stored = await to_thread.run_sync(own.result, job_id)
    archive = await gateway.compute(HEAVY, exports.result_as, result_csv_zip, stored)
    return Response(archive, media_type="application/zip", headers=attachment(f"{job_id}.zip"))


@router.get("/report", responses={200: file_of("text/html", "The report.")} | refusals(409, 413))
async def get_report(job_id: str, gateway: TheGateway, own: OwnJobs) -> Response:
    """The result with its charts, as one HTML file that loads nothing from outside."""
    stored = await to_thread.run_sync(own.result, job_id)
    scenario = await to_thread.run_sync(own.scenario, job_id)
    return Response(await gateway.compute(HEAVY, exports.report_html, stored, scenario), media_type="text/html")


@router.get("/scenario", responses={200: json_of("Scenario", "The scenario.")})
def get_scenario(job_id: str, own: OwnJobs) -> Response:
    """The scenario as it was submitted or, for a variant, with its changes made."""
    return Response(gzip.decompress(own.scenario(job_id)), media_type="application/json")


@router.get("/model", responses={200: file_of("text/plain", "The model.")} | refusals(413, 422))
async def get_model(
    job_id: str,
    gateway: TheGateway,
    own: OwnJobs,
    formulation: Annotated[FormulationName | None, Query(description="By default the job's own.")] = None,
) -> Response:
    """The whole model as MPS, with its sense and constant, for any other solver."""
    job = await to_thread.run_sync(own.get, job_id)
    scenario = await to_thread.run_sync(own.scenario, job_id)
    seconds = min(_TIGHTENING_SECONDS, gateway.limits.max_time_limit)
    options = {"formulation": formulation or job.options["formulation"], "time_limit": seconds}
    # A model can be far larger than its scenario, so it goes through a file and not through memory.
    folder = Path(tempfile.mkdtemp(prefix="chainwright-"))
    try:
        await gateway.compute(HEAVY, exports.write_model, scenario, options, gateway.limits, folder / "model.mps")
        model = (folder / "model.mps").open("rb")
    finally:
        shutil.rmtree(folder)
    return StreamingResponse(_drained(model), media_type="text/plain", headers=attachment(f"{job.id}.mps"))


def _drained(file: BinaryIO) -> Iterator[bytes]:
    with file:
        while part := file.read(2**20):
            yield part
