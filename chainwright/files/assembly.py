"""From the sheets of a workbook or folder to a scenario's JSON object."""

from collections.abc import Mapping
from typing import Any

from chainwright.faults import Fault, InvalidInputError
from chainwright.files import entities
from chainwright.files.books import Page
from chainwright.files.catalogue import Catalogue
from chainwright.files.entries import Entry, drop_idle_prices, is_self_pair, settle_repeats
from chainwright.files.keys import look_up_keys
from chainwright.files.layouts import read_lines
from chainwright.files.layouts.lines import Line
from chainwright.files.log import Log
from chainwright.files.names import Names
from chainwright.files.origins import Origins
from chainwright.files.reading import Reading
from chainwright.files.scenario_file import ScenarioFile
from chainwright.files.settings import Settings, own_settings, read_settings, reading_of, split_settings
from chainwright.files.sheet import word_of
from chainwright.files.units import doubt_units
from chainwright.files.values import DecimalMarks, Values
from chainwright.files.vocabulary import Renames
from chainwright.limits import Limits
from chainwright.solving.validation import kind_of
from chainwright.tables import read_tables
from chainwright.tables.schema import Scenario, TableSpec, setting_specs, table_specs

Lines = dict[str, list[Line]]


def assemble(source: str, pages: list[Page], asked: Reading, limits: Limits) -> ScenarioFile:
    page, pages = split_settings(source, pages)
    # The settings may name their own code page, so they are read twice.
    reading, log = reading_of(read_settings(page, asked.encoding, Log()), asked), Log()
    settings = read_settings(page, reading.encoding, log)
    scenario_type = _scenario_type(settings, page.source)
    specs, own_specs = table_specs(scenario_type), setting_specs(scenario_type)
    own = own_settings(settings.lines, own_specs, log)
    Renames(reading.rename).check(specs, page.source if settings.renames else source, log)

    inferred = _infer_entities(pages, specs, reading, log) if reading.infer_entities else {}
    catalogue = Catalogue(pages, specs, reading, log)
    lines, names = _lay_out(catalogue, specs, inferred, reading, log)
    catalogue.dismiss_the_rest(source, names)
    doubt_units(specs, lines, log)

    marks = DecimalMarks([*((specs[name].columns, lines[name]) for name in specs), (own_specs, own.values())])
    values = Values(reading, marks, log)
    scenario = {name: it for line in own.values() for name, it in values.row(line, own_specs, None).items()}
    entries = {name: _entries(spec, lines[name], names, values, reading, log) for name, spec in specs.items()}
    for name in specs:
        if name in inferred:
            scenario[name] = [{"name": it} for it in inferred[name].declared]
        elif name in catalogue.pages:
            scenario[name] = [entry.row for entry in entries[name]]

    sheets = {name: its[0].source for name, its in catalogue.pages.items()}
    origins = Origins(source, specs, own, entries, sheets, inferred)
    opened = ScenarioFile(scenario, log.warnings, origins.place, origins.reword)
    if log.errors:
        with opened.locating():
            raise InvalidInputError([*log.errors, *_other_faults(scenario_type, scenario, origins, log, limits)])
    return opened


def _scenario_type(settings: Settings, source: str) -> type[Scenario]:
    written = settings.text("kind")
    try:
        return kind_of({"kind": written and word_of(written)}).scenario_type
    except InvalidInputError as error:
        place = settings.lines["kind"].place("kind") if "kind" in settings.lines else source
        raise InvalidInputError(fault.model_copy(update={"source": place}) for fault in error.faults) from None


def _lay_out(
    catalogue: Catalogue, specs: Mapping[str, TableSpec], inferred: Mapping[str, Names], reading: Reading, log: Log
) -> tuple[Lines, dict[str, Names]]:
    """Headings and the names of sheets may be entities' names, so the entity tables come first."""

    def read(spec: TableSpec, names: Mapping[str, Names]) -> list[Line]:
        return [line for sheet in catalogue.sheets(spec, names) for line in read_lines(sheet)]

    lines = {name: read(spec, {}) for name, spec in specs.items() if spec.shape == "entities"}
    names = {
        name: inferred.get(name) or entities.declared(specs[name], its, reading, log) for name, its in lines.items()
    }
    return lines | {name: read(spec, names) for name, spec in specs.items() if name not in lines}, names


def _infer_entities(pages: list[Page], specs: Mapping[str, TableSpec], reading: Reading, log: Log) -> dict[str, Names]:
    """Lay the tables out once without a word, to see which names they use."""
    trial = Log(is_trial=True)
    lines, _ = _lay_out(Catalogue(pages, specs, reading, trial), specs, {}, reading, trial)
    found = {}
    for table in (name for name, spec in specs.items() if entities.can_infer(spec) and not lines[name]):
        uses = [(key.name, lines[name]) for name, spec in specs.items() for key in spec.keys if key.entity == table]
        found[table] = entities.inferred(table, uses, reading, log)
    return {table: names for table, names in found.items() if names.declared}


def _entries(
    spec: TableSpec, lines: list[Line], names: Mapping[str, Names], values: Values, reading: Reading, log: Log
) -> list[Entry]:
    """Keys come first: a cell is not refused for what it holds if its row is skipped."""
    texts = {name: column for name, column in spec.columns.items() if column.type is str}
    numbers = {column.name: column for column in spec.values}
    has_pairs = any(name.startswith("from_") for name in texts)
    entries = []
    for entry in look_up_keys(spec, [Entry(it, values.row(it, texts, spec.name)) for it in lines], names, reading, log):
        # The diagonal of a matrix is ignored, and people fill it with dashes.
        if not (has_pairs and is_self_pair(entry.row)) or values.can_read(entry.line, numbers):
            entry.row |= values.row(entry.line, numbers, spec.name)
            entries.append(entry)
    return settle_repeats(spec, drop_idle_prices(spec, entries, log), reading, log)


def _other_faults(
    scenario_type: type[Scenario], scenario: dict[str, Any], origins: Origins, log: Log, limits: Limits
) -> list[Fault]:
    """Validate what could be read, so that one round tells of everything."""
    try:
        read_tables(scenario_type, scenario, limits)
    except InvalidInputError as error:
        return list(origins.not_yet_told(error.faults, log.errors, scenario))
    return []
