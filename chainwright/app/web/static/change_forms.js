// The two forms in which a change is put together. Each has its `element`, `read()` for its change if any, and `clear()`.

import { fill, h } from "../report/dom.js";
import { exact, words } from "../report/format.js";
import { figureChange, presentValue } from "./changes.js";
import { choice, field } from "./parts.js";

const WAYS = [
  ["percent", "Change by %"],
  ["set", "Set to"],
  ["blank", "Make blank"],
];
const titled = (items) => items.map(({ name }) => [name, words(name)]);

/** A list for each key. The first choice, `none`, leaves the key out. */
function keyFields(keys, none) {
  const lists = keys.map(({ name, choices, fixed }) =>
    choice(name, [["", fixed ? "Choose…" : none], ...choices.map((each) => [each, fixed ? words(each) : each])]),
  );
  return {
    lists,
    element: h(
      "div",
      { class: "fields", hidden: !keys.length },
      lists.map((list) => field(words(list.name), list)),
    ),
    read: () => Object.fromEntries(lists.filter((list) => list.value).map((list) => [list.name, list.value])),
  };
}

export function figuresForm(allTables) {
  const tables = allTables.filter(
    ({ shape, figures }) => figures.length && ["keyed", "entities", "settings"].includes(shape),
  );
  const tableList = choice("table", titled(tables), { onchange: showTable });
  const [columnField, keysPlace, about] = [h("div"), h("div"), h("p", { class: "muted", "aria-live": "polite" })];
  const how = choice("how", WAYS);
  const amount = h("input", { type: "number", step: "any" });
  let table, columnList, keys;
  const column = () => table.figures[columnList.selectedIndex];

  function showTable() {
    table = tables[tableList.selectedIndex];
    columnList = choice("column", titled(table.figures));
    keys = keyFields(table.keys, "All");
    fill(columnField, field("Column", columnList));
    fill(keysPlace, keys.element).hidden = !table.keys.length;
  }

  function explain() {
    const now = presentValue(table, keys.read(), column());
    fill(
      about,
      column().about,
      now !== undefined && [" Now: ", h("strong", {}, now === null ? "blank" : exact(now)), "."],
    );
    amount.disabled = how.value === "blank";
    amount.placeholder = how.value === "percent" ? "such as 10 or -5" : "";
  }

  function read() {
    if (how.value !== "blank" && amount.value === "") return null;
    return figureChange(table, keys.read(), column().name, how.value, amount.valueAsNumber);
  }

  function clear() {
    amount.value = "";
    if (how.value === "blank") how.value = "set";
    explain();
  }

  tableList.selectedIndex = Math.max(
    0,
    tables.findIndex(({ name }) => name === "demand"),
  );
  showTable();
  explain();
  const element = h(
    "div",
    { class: "stack", onchange: explain },
    h("div", { class: "fields" }, field("Table", tableList), columnField),
    keysPlace,
    h("div", { class: "fields" }, field("How", how), field("Amount", amount)),
    about,
  );
  return { element, read, clear };
}

/** It also has `show(row)`, which fills it in. */
export function pinForm({ keys }) {
  const fields = keyFields(keys, "Any");
  const help = "Forbid bars every decision that matches. Force asks for at least one.";

  function show(row) {
    for (const list of fields.lists) list.value = row[list.name] ?? "";
  }

  return {
    element: h("div", { class: "stack" }, fields.element, h("p", { class: "muted" }, help)),
    read: () => (fields.read().pin ? { op: "add", table: "pins", row: fields.read() } : null),
    clear: () => show({}),
    show,
  };
}
