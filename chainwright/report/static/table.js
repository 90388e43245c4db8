// Tables: a plain one, and one that sorts, filters and pages through any number of rows.

import { pager, tabs } from "./controls.js";
import { button, fill, h, nothing } from "./dom.js";
import { aligned, number, place, share, words } from "./format.js";

const PAGE = 15;
const collator = new Intl.Collator("en", { numeric: true });

/** A table from `{label, cell(row), numeric}` columns. `show(rows)` fills it. */
export function grid(label, columns) {
  const align = (column) => ({ class: column.numeric ? "numeric" : null });
  const headings = columns.map((column) => h("th", { scope: "col", ...align(column) }, column.label));
  const body = h("tbody");
  const table = h("table", { "aria-label": label }, h("thead", {}, h("tr", {}, headings)), body);
  const element = h("div", { class: "scroller", tabindex: 0 }, table);
  const line = (row) => h("tr", {}, ...columns.map((column) => h("td", align(column), column.cell(row))));

  function show(rows) {
    fill(body, rows.map(line));
    return element;
  }

  return { element, headings, show };
}

/** Any flat rows, with the columns that they have. */
export function dataTable(label, rows) {
  if (!rows.length) return nothing("No rows.");
  const keys = Object.keys(rows[0]).filter((key) => rows.some((row) => row[key] != null));
  const texts = keys.map((key) => textOf(rows, key));
  const columns = keys.map((key, position) => ({
    label: button(words(key), () => sortBy(position)),
    numeric: rows.some((row) => typeof row[key] === "number"),
    cell: texts[position],
  }));
  const table = grid(label, columns);
  const pages = pager(PAGE, table.show);
  const noMatch = nothing("No row matches.");
  const filter = h("input", { type: "search", placeholder: "Filter rows", "aria-label": "Filter rows", oninput: show });
  let sorted = rows;

  function sortBy(position) {
    const direction = table.headings[position].ariaSort === "ascending" ? -1 : 1;
    table.headings.forEach((heading) => (heading.ariaSort = null));
    table.headings[position].ariaSort = direction > 0 ? "ascending" : "descending";
    const key = keys[position];
    const order = columns[position].numeric
      ? (a, b) => a[key] - b[key]
      : (a, b) => collator.compare(texts[position](a), texts[position](b));
    // What is unknown goes last, in either direction.
    sorted = sorted.toSorted((a, b) => (a[key] == null) - (b[key] == null) || direction * order(a, b));
    show();
  }

  function show() {
    const wanted = filter.value
      .toLowerCase()
      .split(",")
      .map((part) => part.trim())
      .filter(Boolean);
    const searched = texts.filter((_, position) => !columns[position].numeric);
    const has = (row, part) => searched.some((text) => text(row).toLowerCase().includes(part));
    const found = sorted.filter((row) => wanted.every((part) => has(row, part)));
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
function textOf(rows, key) {
  const figure = key === "utilisation" ? share : aligned(rows.map((row) => row[key]));
  return ({ [key]: value }) => {
    if (value == null || typeof value === "number") return figure(value);
    return typeof value === "object" ? place(value) : String(value);
  };
}
