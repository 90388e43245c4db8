"""What can be fetched from a job."""

import gzip
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Response

from chainwright.app import exports
from chainwright.app.lanes import HEAVY
from chainwright.app.problems import refusals
from chainwright.app.references import XLSX, attachment, file_of, json_of
from chainwright.app.work import UNPACKED, TheWork, Work
from chainwright.files import result_csv_zip, result_workbook
from chainwright.jobs.backend import Role
from chainwright.options import FormulationName

router = APIRouter(
    prefix="/v1/jobs/{job_id}",
    tags=["jobs"],
    default_response_class=Response,
    responses=refusals(401, 403, 404, 413, 429, 503),
)
_TIGHTENING_SECONDS = 120.0
# Up to this size, unpacking takes less time than handing over to a child process.
_SMALL_BYTES = 2**19
_MINIMIZE = "Minimise minus the profit. The file then has no OBJSENSE section, which GLPK and some others refuse."


async def _size(work: Work, job_id: str, *roles: Role) -> int:
    return UNPACKED * await work.query(work.own.packed_bytes, [job_id], *roles)


@router.get("/result", responses={200: json_of("Result", "The result.")} | refusals(409))
async def get_result(job_id: str, work: TheWork) -> Response:
    """The result. While the job is running, or if it failed, the best plan so far."""
    if (size := await _size(work, job_id, "result")) <= _SMALL_BYTES:
        body = await work.query(lambda: exports.result_as(orjson.dumps, work.own.result(job_id)))
        return Response(body, media_type="application/json")
    async with work.turn(size):
        return await work.reply(exports.result_as, orjson.dumps, await work.query(work.own.result, job_id))


@router.get("/result.xlsx", responses={200: file_of(XLSX, "The workbook.")} | refusals(409, 422))
async def get_result_workbook(job_id: str, work: TheWork) -> Response:
    """The result as a workbook, with a sheet for each table."""
    async with work.turn(await _size(work, job_id, "result")):
        stored, headers = await work.query(work.own.result, job_id), attachment(f"{job_id}.xlsx")
        return await work.reply(exports.result_as, result_workbook, stored, media_type=XLSX, headers=headers)


@router.get("/result.zip", responses={200: file_of("application/zip", "The files.")} | refusals(409, 422))
async def get_result_csv(job_id: str, work: TheWork) -> Response:
    """The result as a zip, with a CSV file for each table."""
    async with work.turn(await _size(work, job_id, "result")):
        stored, headers = await work.query(work.own.result, job_id), attachment(f"{job_id}.zip")
        return await work.reply(
            exports.result_as, result_csv_zip, stored, media_type="application/zip", headers=headers
        )


@router.get("/report", responses={200: file_of("text/html", "The report.")} | refusals(409))
async def get_report(job_id: str, work: TheWork) -> Response:
    """The result with its charts, as one HTML file that loads nothing from outside."""
    async with work.turn(await _size(work, job_id, "result", "scenario")):
        stored, scenario = await work.query(lambda: (work.own.result(job_id), work.own.scenario(job_id)))
        variant = (await work.query(work.own.get, job_id)).variant
        return await work.reply(exports.report_html, stored, scenario, variant, media_type="text/html")


@router.get("/scenario", responses={200: json_of("Scenario", "The scenario.")})
async def get_scenario(job_id: str, work: TheWork) -> Response:
    """The scenario as it was submitted or, for a variant, with its changes made."""
    if (size := await _size(work, job_id, "scenario")) <= _SMALL_BYTES:
        body = await work.query(lambda: gzip.decompress(work.own.scenario(job_id)))
        return Response(body, media_type="application/json")
    async with work.turn(size):
        return await work.reply(gzip.decompress, await work.query(work.own.scenario, job_id))


@router.get("/model", responses={200: file_of("text/plain", "The model.")} | refusals(422))
async def get_model(
    job_id: str,
    work: TheWork,
    formulation: Annotated[FormulationName | None, Query(description="By default the job's own.")] = None,
    minimize: Annotated[bool, Query(description=_MINIMIZE)] = False,
) -> Response:
    """The whole model as free MPS, with its sense and constant."""
    job = await work.query(work.own.get, job_id)
    seconds = min(_TIGHTENING_SECONDS, work.limits.max_time_limit)
    options = {"formulation": formulation or job.options["formulation"], "time_limit": seconds}
    async with work.turn(HEAVY):
        scenario, headers = await work.query(work.own.scenario, job_id), attachment(f"{job.id}.mps")
        return await work.reply(
            exports.model_mps, scenario, options, work.limits, minimize, media_type="text/plain", headers=headers
        )
