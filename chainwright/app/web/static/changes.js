// A variant's changes: what can be changed, how a form's answers become a change, and how a change reads.

import { exact, signed, words } from "../report/format.js";

/**
 * A kind's tables by the OpenAPI document, each with its `keys` and `figures`. The settings come last, as one more.
 * A key has the `choices` that the scenario gives it.
 */
export function tablesOf(spec, scenario) {
  const { schemas } = spec.components;
  const follow = (schema) => (schema.$ref ? { ...schemas[schema.$ref.split("/").at(-1)], ...schema } : schema);
  const members = (schema) => Object.entries(follow(schema).properties).map(([name, it]) => ({ ...follow(it), name }));
  const isFigure = (column) =>
    [column, ...(column.anyOf ?? [])].some(({ type }) => ["number", "integer"].includes(type));
  const figures = (columns) =>
    columns
      .filter(isFigure)
      .map((it) => ({ name: it.name, about: it.description, usual: it["x-default"] ?? it.default ?? null }));
  const namesIn = (table) => (scenario[table] ?? []).map((row) => row.name);

  const parts = members({ $ref: schemas.Scenario.discriminator.mapping[scenario.kind] });
  const tables = parts
    .filter((part) => part["x-table"])
    .map(({ name, items, "x-table": shape }) => {
      const columns = members(items);
      const keys = columns
        .filter((column) => column.enum || column["x-entity"])
        .map((column) => ({
          name: column.name,
          choices: column.enum ?? namesIn(column["x-entity"]),
          fixed: "enum" in column,
        }));
      const own = [{ name: "name", choices: namesIn(name) }];
      return {
        name,
        shape,
        keys: shape === "entities" ? own : keys,
        figures: figures(columns),
        rows: scenario[name] ?? [],
        about: follow(items).description,
      };
    });
  return [...tables, { name: "settings", shape: "settings", keys: [], figures: figures(parts), rows: [scenario] }];
}

function overlapping({ rows }, where) {
  return rows.filter((row) => Object.entries(where).every(([key, name]) => !row[key] || row[key] === name));
}

/** The one value that all the selected cells have: null if it is blank, and undefined if there is no such one. */
export function presentValue(table, where, { name, usual }) {
  const rows = overlapping(table, where);
  const named = (row) => table.keys.filter((key) => row[key.name]).map((key) => key.name);
  const covers = (row) => named(row).every((key) => key in where);
  const givers = rows.filter((row) => row[name] != null);
  const [widest] = givers.filter(covers).toSorted((a, b) => named(b).length - named(a).length);
  const rivals = widest ? [widest, ...givers.filter((row) => !covers(row))] : rows;
  const values = new Set(rivals.map((row) => row[name] ?? usual));
  return values.size === 1 ? [...values][0] : undefined;
}

/** `how` is "percent", "set" or "blank". */
export function figureChange(table, where, column, how, figure) {
  const cells = { table: table.name, where, column };
  if (how === "percent") return { op: "scale", ...cells, factor: Number((1 + figure / 100).toPrecision(12)) };
  // `set` reaches only what exists.
  if (how === "set" && table.shape === "keyed" && !overlapping(table, where).length)
    return { op: "add", table: table.name, row: { ...where, [column]: figure } };
  return { op: "set", ...cells, value: how === "set" ? figure : null };
}

/** The changes that a diagnosis asks for. */
export function remedies(diagnosis, scenario) {
  return diagnosis.map(({ table, keys, column, value }) => {
    if (column) return { op: "set", table, where: keys, column, value };
    // Without its blanks, a pin would also select every pin that says more.
    const blanks = Object.fromEntries(scenario[table].flatMap(Object.keys).map((key) => [key, null]));
    return { op: "remove", table, where: { ...blanks, ...keys } };
  });
}

export function changeText({ op, table, where, column, value, factor, row }) {
  if (table === "pins") {
    const { pin, ...keys } = row;
    return `${words(pin)} ${Object.values(keys).join(", ") || "any decision"}`;
  }
  if (op === "add") {
    const [added, figure] = Object.entries(row).at(-1);
    return changeText({
      table,
      where: Object.fromEntries(Object.entries(row).slice(0, -1)),
      column: added,
      value: figure,
    });
  }
  const what = words(table === "settings" ? column : `${column} of ${table}`);
  const percent = () => `${signed(Number(((factor - 1) * 100).toPrecision(9)), exact)}%`;
  const how = op === "scale" ? percent() : value === null ? "blank" : `= ${exact(value)}`;
  const names = Object.values(where).join(", ");
  return `${what} ${how}${names && ` for ${names}`}`;
}
