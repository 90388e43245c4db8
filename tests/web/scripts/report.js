import assert from "node:assert/strict";
import { test } from "node:test";
import { proof, rankingCaveat } from "../report/claims.js";
import { shortener } from "../report/labels.js";
import { matching } from "../report/rows.js";
import { sharedAxis } from "../report/scales.js";

test("a plan's distance from the best is a share of the best, wherever that lies", () => {
  const said = (sense, objective, bound) => proof({ sense, objective, bound, gap: 0.18 });
  assert.match(said("minimize", 8.2e6, 6.73e6), /at most 22% above/);
  assert.match(said("maximize", 82, 100), /at most 18% below/);
  assert.match(said("maximize", -150, -100), /at most 50% below/);
  assert.match(said("maximize", -5, 20), /at most 25 below/);
  assert.match(said("minimize", 7, 0), /at most 7 above/);
});

test("only a complete ranking may say that no limit is worth easing", () => {
  const [known, unknown] = [{ value: 1 }, { value: null }];
  const said = (bottlenecks, marginal_values, complete) => rankingCaveat({ bottlenecks, marginal_values, complete });
  assert.match(said([], [unknown, unknown], false), /incomplete.* 2 limits/);
  assert.match(said([known], [known, unknown], undefined), /incomplete.* 1 limit /);
  assert.match(said([known], null, false), /incomplete/);
  assert.match(said([], null, false), /no time/);
  assert.equal(said([], [], undefined), "No bottleneck was found.");
  assert.match(said([], [], true), /gains nothing/);
  assert.equal(said([known], [known], true), null);
});

test("a filter takes a whole name for that name alone, and anything else for a part", () => {
  const rows = [
    ["W1", "Line 1"],
    ["W10", "Line 1"],
    ["W1", "Line 12"],
    ["W2", "Mixer, large"],
  ];
  const found = (query) => matching(rows, (row) => row, query).map((row) => rows.indexOf(row));
  assert.deepEqual(["w1", " W1 , line 1", "line", "mixer, large", "", "W3"].map(found), [
    [0, 2],
    [0],
    [0, 1, 2],
    [3],
    [0, 1, 2, 3],
    [],
  ]);
});

test("shortened names fit, and still differ", () => {
  const plants = ["north", "south"].flatMap((side) =>
    [1, 2, 10].map((number) => `Antwerp polymer works ${side} side, reactor ${number} (continuous)`),
  );
  for (const names of [
    plants,
    ["POLYPROPYLENEHOMOPOLYMERGRADEA", "POLYPROPYLENEHOMOPOLYMERGRADEB"],
    ["Polyethylene of high density", "Polyethylene of high density film"],
  ]) {
    const shorten = shortener(names);
    const short = names.map((name) => shorten(name, (text) => text.length <= 22));
    assert.equal(new Set(short).size, names.length, short.join(" | "));
    assert.ok(short.every((text) => text.length <= 22));
  }
  assert.equal(
    shortener(plants)(plants[5], (text) => text.length <= 22),
    "Antwerp… south… 10…",
  );
});

test("two plans get one axis, which holds both", () => {
  const scales = new Map();
  sharedAxis(scales, "cash", [-120, 40], 4);
  const [a, b] = [[830], [-120, 40]].map((values) => sharedAxis(scales, "cash", values, 4));
  assert.deepEqual([a, b], Array(2).fill({ min: -200, max: 1000, interval: 200 }));
});
