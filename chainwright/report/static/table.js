// Tables: a plain one, and one that sorts, filters and pages through any number of rows.

import { pager, tabs } from "./controls.js";
import { button, fill, h, nothing } from "./dom.js";
import { aligned, number, place, share, words } from "./format.js";
import { matching } from "./rows.js";

const PAGE = 15;
const collator = new Intl.Collator("en", { numeric: true });

/** A table from `{label, cell(row), numeric}` columns. `show(rows)` fills it. A phone shows a `wordy` one as a list. */
export function grid(label, columns, { wordy = false } = {}) {
  const align = (column) => ({ class: column.numeric ? "numeric" : null });
  const headings = columns.map((column) => h("th", { scope: "col", ...align(column) }, column.label));
  const body = h("tbody");
  const table = h(
    "table",
    { "aria-label": label, class: wordy && "wordy" },
    h("thead", {}, h("tr", {}, headings)),
    body,
  );
  const element = h("div", { class: "scroller", tabindex: 0 }, table);
  const cell = (row, column, at) =>
    h("td", { ...align(column), "data-label": headings[at].textContent }, column.cell(row));
  const line = (row) => h("tr", {}, ...columns.map((column, at) => cell(row, column, at)));

  function show(rows) {
    fill(body, rows.map(line));
    return element;
  }

  return { element, headings, show };
}

/** Any flat rows, with the columns that they have. `formats` has, by column, a format for its numbers. */
export function dataTable(label, rows, { formats = { utilisation: share }, wordy, blank } = {}) {
  if (!rows.length) return nothing("No rows.");
  const keys = Object.keys(rows[0]).filter((key) => rows.some((row) => row[key] != null));
  const texts = keys.map((key) => textOf(key, formats[key] ?? aligned(rows.map((row) => row[key])), blank));
  const columns = keys.map((key, position) => ({
    label: button(words(key), () => sortBy(position)),
    numeric: rows.some((row) => typeof row[key] === "number"),
    cell: texts[position],
  }));
  const table = grid(label, columns, { wordy });
  const pages = pager(PAGE, table.show);
  const noMatch = nothing("No row matches.");
  const filter = h("input", { type: "search", placeholder: "Filter rows", "aria-label": "Filter rows", oninput: show });
  let sorted = rows;

  function sortBy(position) {
    const direction = table.headings[position].ariaSort === "ascending" ? -1 : 1;
    for (const heading of table.headings) heading.ariaSort = null;
    table.headings[position].ariaSort = direction > 0 ? "ascending" : "descending";
    const key = keys[position];
    const lacks = (row) => (columns[position].numeric ? typeof row[key] !== "number" : row[key] == null);
    const order = columns[position].numeric
      ? (a, b) => a[key] - b[key]
      : (a, b) => collator.compare(texts[position](a), texts[position](b));
    // What is unknown goes last, in either direction.
    sorted = sorted.toSorted((a, b) => lacks(a) - lacks(b) || direction * order(a, b));
    show();
  }

  function show() {
    const named = keys.filter((_, position) => !columns[position].numeric);
    const names = (cell) => (typeof cell === "object" ? [place(cell), ...Object.values(cell)] : String(cell));
    const found = matching(sorted, (row) => named.flatMap((key) => names(row[key] ?? "")), filter.value);
    noMatch.hidden = found.length > 0;
    pages.show(found);
  }

  show();
  const tools = h("div", { class: "tools", hidden: rows.length <= PAGE }, filter, pages.element);
  return h("div", {}, tools, table.element, noMatch);
}

/** A tab for each `[name, rows]`. */
export function tableTabs(label, tables) {
  const entries = tables.map(([name, rows]) => ({
    label: words(name),
    badge: number(rows.length),
    build: () => dataTable(words(name), rows),
  }));
  return tabs(label, entries);
}

/** A function from a row to the text of its cell in this column. */
function textOf(key, figure, blank = figure(null)) {
  return ({ [key]: value }) => {
    if (value == null) return blank;
    if (typeof value === "number") return figure(value);
    return typeof value === "object" ? place(value) : String(value);
  };
}
