"""From a job and lists of changes to what-if jobs. This runs in a child process."""

from dataclasses import replace
from typing import Any

from pydantic import Field

from chainwright.app.intake import Envelope, Prepared, fingerprint, new_job, parse, read_envelope, split_options
from chainwright.faults import MOST_FAULTS, Fault, InvalidInputError, over_limit, quote, refuse
from chainwright.jobs.job import NewJob
from chainwright.jobs.packing import unpack
from chainwright.limits import Limits
from chainwright.solving.validation import Validated, validate
from chainwright.whatif import Variant, check_edited, edit


class VariantsRequest(Envelope):
    """What-ifs on a job's scenario. They take its options, labels, priority and webhook unless given here."""

    webhook_url: str | None = Field(
        default=None, max_length=2000, description="Called as each job ends. Null or empty means no call."
    )
    variants: list[Variant] = Field(min_length=1, max_length=100, description="Each becomes one job.")


def variants_fingerprint(body: bytes, parent_id: str) -> str:
    return fingerprint([parent_id, parse(body)])


def prepare_variants(body: bytes, parent_id: str, parent: NewJob, limits: Limits) -> Prepared:
    document = parse(body)
    faults: list[Fault] = []
    request = read_envelope(VariantsRequest, document, faults)
    given = document.get("options")
    options, start = split_options(
        parent.options | given if isinstance(given, dict) else given or parent.options, faults
    )
    refuse(faults)
    request.labels = parent.labels if request.labels is None else request.labels
    request.priority = parent.priority if request.priority is None else request.priority
    request.webhook_url = document.get("webhook_url", parent.webhook_url) or None

    original, names, jobs = unpack(parent.scenario), set[str](), []
    for variant in request.variants:
        try:
            _check_name(variant.name, names)
            job = new_job(*_changed(original, variant, options, limits), request, start)
            jobs.append(replace(job, parent_id=parent_id, variant=variant.name))
        except InvalidInputError as error:
            faults += [_in_variant(fault, variant) for fault in error.faults]
        if (size := sum(len(job.scenario) for job in jobs)) > limits.max_request_bytes:
            what = "Bytes in the compressed scenarios of these variants"
            refuse([*faults, over_limit(what, size, "max_request_bytes", limits.max_request_bytes)])
        if len(faults) >= MOST_FAULTS:
            break
    refuse(faults)
    return Prepared(jobs, variants_fingerprint(body, parent_id))


def _changed(
    original: dict[str, Any], variant: Variant, options: dict[str, Any], limits: Limits
) -> tuple[dict[str, Any], Validated]:
    """Reading the tables is most of the work, so it is done once: the original was read when it was submitted."""
    scenario = edit(original, variant.changes, limits)
    try:
        return scenario, validate(scenario, options, limits)
    except InvalidInputError:
        check_edited(scenario, limits)
        raise


def _check_name(name: str, earlier: set[str]) -> None:
    if "\0" in name:
        refuse([Fault(code="invalid_value", message="The name holds a character that is not text.", column="name")])
    if name in earlier:
        refuse([Fault(code="duplicate_name", message="An earlier variant has this name.", column="name")])
    earlier.add(name)


def _in_variant(fault: Fault, variant: Variant) -> Fault:
    source = ", ".join(filter(None, (f"variant {quote(variant.name)}", fault.source)))
    return fault.model_copy(update={"source": source})
