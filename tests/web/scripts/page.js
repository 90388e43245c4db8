import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { changeText, figureChange, presentValue, remedies, tablesOf } from "../page/changes.js";
import { cellRows, verdictOf } from "../page/differences.js";
import { asFile, chosenUpload } from "../page/uploads.js";

const spec = JSON.parse(readFileSync("openapi.json"));
const scenario = {
  kind: "line_scheduling",
  periods: [
    { name: "W1", length: 168 },
    { name: "W2", length: 100 },
  ],
  demand: [
    { product: "A", maximum: 100 },
    { product: "A", period: "W2", maximum: 7 },
  ],
  pins: [
    { pin: "forbid", product: "A" },
    { pin: "forbid", product: "A", period: "W2" },
  ],
};
const table = (name) => tablesOf(spec, scenario).find((each) => each.name === name);

test("every kind has figures to change and pins to add", () => {
  for (const kind of Object.keys(spec.components.schemas.Scenario.discriminator.mapping)) {
    const tables = new Map(tablesOf(spec, { kind }).map((each) => [each.name, each]));
    assert.ok(tables.get("demand").figures.length && tables.get("demand").keys.length, kind);
    assert.deepEqual(tables.get("pins").keys[0].choices, ["force", "forbid"]);
  }
});

test("a present value is given only where the selected cells share one", () => {
  const now = (name, where, column) =>
    presentValue(
      table(name),
      where,
      table(name).figures.find((it) => it.name === column),
    );
  assert.equal(now("demand", { product: "A", period: "W1" }, "maximum"), 100);
  assert.equal(now("demand", { product: "A", period: "W2" }, "maximum"), 7);
  assert.equal(now("demand", { product: "A" }, "maximum"), undefined);
  assert.equal(now("demand", { product: "B" }, "maximum"), undefined);
  assert.equal(now("demand", {}, "minimum"), 0);
  assert.equal(now("demand", {}, "backlog_cost"), null);
  assert.equal(now("periods", { name: "W2" }, "length"), 100);
});

test("a form's answers become a change, which reads as it was asked", () => {
  const more = figureChange(table("demand"), { product: "A" }, "maximum", "percent", 14);
  assert.deepEqual([more.factor, changeText(more)], [1.14, "Maximum of demand +14% for A"]);
  const tank = figureChange(table("storage"), { period: "W1" }, "capacity", "set", 0.125);
  assert.deepEqual([tank.op, changeText(tank)], ["add", "Capacity of storage = 0.125 for W1"]);
  assert.equal(figureChange(table("demand"), {}, "minimum", "blank", Number.NaN).value, null);
});

test("a diagnosed pin is removed alone", () => {
  const [{ where }] = remedies([{ table: "pins", keys: scenario.pins[0], column: null }], scenario);
  assert.deepEqual(where, { pin: "forbid", product: "A", period: null });
});

test("results without plans are not said to be worth the same", () => {
  const said = (verdict, ...statuses) =>
    verdictOf({
      results: statuses.map((status) => ({ status })),
      differences: [{ verdict, objective_difference: null }],
    })
      .slice(1)
      .join(" ");
  assert.equal(said("same", "infeasible", "infeasible"), "Both are infeasible. There is no plan to compare.");
  assert.equal(said("better", "infeasible", "optimal"), "B is proved better than A. A is infeasible.");
});

test("cells that differ tell a blank from a missing row, and subtract without noise", () => {
  const rows = cellRows([
    { keys: {}, column: "maximum", change: "changed", baseline: 0.1, value: 0.3 },
    { keys: { period: "W1" }, column: "maximum", change: "changed", baseline: null, value: 1 },
    { keys: { period: "W2" }, column: null, change: "added", baseline: null, value: null },
  ]);
  assert.deepEqual(rows.map(Object.values), [
    ["all", "Maximum", 0.1, 0.3, 0.2],
    ["W1", "Maximum", "blank", 1, null],
    ["W2", null, "none", "present", null],
  ]);
});

test("a second whole scenario is refused, not ignored", async () => {
  const files = ["a.json", "b.json"].map((name) => ({ name, size: 2, webkitRelativePath: "" }));
  await assert.rejects(asFile(chosenUpload(files)), /a\.json is a whole scenario/);
});
