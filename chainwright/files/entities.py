"""The names that a scenario declares, in entity tables or, on request, by using them."""

from collections.abc import Iterable, Mapping

from chainwright.faults import listing, quote
from chainwright.files.horizon import PERIODS, Horizon
from chainwright.files.layouts.lines import Line
from chainwright.files.log import Log
from chainwright.files.names import EVERY, Names
from chainwright.files.reading import Reading
from chainwright.files.sheet import shown, text_of
from chainwright.tables.schema import TableSpec


def names_of(table: str, names: Iterable[str], reading: Reading, codes: Mapping[str, str] | None = None) -> Names:
    return (Horizon if table == PERIODS else Names)(names, reading.date_order, codes)


def declared(spec: TableSpec, lines: list[Line], reading: Reading, log: Log) -> Names:
    by_name = {(text_of if reading.exact_names else shown)(line.cell("name")): line for line in lines}
    by_name.pop("", None)
    beside = [(shown(line.cells.get(at, "")), name) for name, line in by_name.items() for at in line.codes]
    codes = {code: name for code, name in beside if code}
    # A code that stands beside two names is no code.
    shared = {code for code, name in beside if code and codes[code] != name}
    names = names_of(spec.name, by_name, reading, {code: name for code, name in codes.items() if code not in shared})
    if isinstance(names, Horizon) and (pair := names.first_out_of_order()):
        message = (
            f"{quote(pair[1])} is earlier than {quote(pair[0])} above it, but periods are planned in the order "
            "of their rows. Sort them from the first to the last."
        )
        log.warn("periods_out_of_order", message, by_name[pair[1]].place("name"), spec.name, "name")
    return names


def can_infer(spec: TableSpec) -> bool:
    """Whether a name is all that a row of this table needs."""
    return spec.shape == "entities" and not any(it.required for name, it in spec.columns.items() if name != "name")


def inferred(table: str, uses: Iterable[tuple[str, list[Line]]], reading: Reading, log: Log) -> Names:
    """`uses` gives each key that refers to the table, with its lines."""
    firsts: dict[str, str] = {}
    for key, lines in uses:
        written = {shown(line.cell(key)): line for line in reversed(lines)}
        known = {"", *EVERY} | names_of(table, firsts, reading).known(written)
        in_order = dict.fromkeys(shown(line.cell(key)) for line in lines)
        firsts |= {name: written[name].place(key) for name in in_order if name not in known}
    names = names_of(table, firsts, reading)
    if isinstance(names, Horizon):
        names = names_of(table, names.in_order(), reading)
    if firsts:
        found = listing(map(quote, names.declared), len(firsts))
        message = f"The {table} were taken from the tables that use them: {found}. A misspelt name would be one more."
        log.warn("inferred_names", message, next(iter(firsts.values())), table)
    return names
