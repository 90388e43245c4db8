// Sums and groups over flat rows. Names are keys of Maps, never of objects, where `__proto__` would be special.

export function names(entities) {
  return entities.map((entity) => entity.name);
}

export function sum(rows, column) {
  return rows.reduce((total, row) => total + row[column], 0);
}

/** The largest value, without the argument limit of `Math.max(...values)`. */
export function most(values, least = -Infinity) {
  return values.reduce((largest, value) => Math.max(largest, value), least);
}

/** The rows in groups that agree in these columns, in order of first appearance. */
export function groups(rows, ...columns) {
  return [...grouped(rows, columns).values()];
}

/** A function from values of these columns to the rows that have them. */
export function finder(rows, ...columns) {
  const found = grouped(rows, columns);
  return (...values) => found.get(JSON.stringify(values)) ?? [];
}

function grouped(rows, columns) {
  const found = new Map();
  for (const row of rows) {
    const key = JSON.stringify(columns.map((column) => row[column]));
    if (found.has(key)) found.get(key).push(row);
    else found.set(key, [row]);
  }
  return found;
}

/**
 * The rows that have every comma-separated part of a query among their `textsOf(row)`.
 * A part that is some row's whole text means only that, so that W1 does not bring W10.
 */
export function matching(rows, textsOf, query) {
  const tidy = (text) => text.trim().toLowerCase();
  if (!tidy(query)) return rows;
  const texts = rows.map((row) => textsOf(row).map(tidy));
  const isWhole = (part) => texts.some((own) => own.includes(part));
  const parts = isWhole(tidy(query)) ? [tidy(query)] : query.split(",").map(tidy).filter(Boolean);
  const tests = parts.map((part) => (isWhole(part) ? (text) => text === part : (text) => text.includes(part)));
  return rows.filter((_, at) => tests.every((test) => texts[at].some(test)));
}

/** The rows cut wherever one of these columns changes from one row to the next. */
export function streaks(rows, ...columns) {
  const found = [];
  for (const row of rows) {
    const last = found.at(-1);
    if (last && columns.every((column) => last[0][column] === row[column])) last.push(row);
    else found.push([row]);
  }
  return found;
}

/** The scenario's periods laid end to end: a Map, in order of time, from name to `{name, start, end}`. */
export function horizon(scenario) {
  let end = 0;
  return new Map(scenario.periods.map(({ name, length }) => [name, { name, start: end, end: (end += length ?? 1) }]));
}
