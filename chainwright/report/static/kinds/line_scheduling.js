// A Gantt chart of runs and changeovers, with stock below.

import { pinHint } from "../chart.js";
import { INK, palette } from "../colours.js";
import { card } from "../dom.js";
import { count, number } from "../format.js";
import { finder, horizon, names, sum } from "../rows.js";
import { timeline } from "../timeline.js";

export function lineScheduling(plan, scenario, view) {
  const colours = palette(names(scenario.products));
  const [runsOf, changeoversOf] = [finder(plan.runs, "line"), finder(plan.changeovers, "line")];
  const hours = ({ start, end }) => ["Hours", `${number(start)} to ${number(end)} (${number(end - start)})`];

  const runMark = (run) => ({
    shape: "bar",
    start: run.start,
    end: run.end,
    colour: colours.get(run.product),
    group: run.product,
    label: run.product,
    decision: { line: run.line, product: run.product, period: run.period },
    tip: () => [
      run.product,
      ["Line", run.line],
      ["Period", run.period],
      hours(run),
      ["Quantity", number(run.quantity)],
    ],
  });
  const changeoverMark = (change) => ({
    shape: "link",
    start: change.start,
    end: change.end,
    colour: INK,
    tip: () => [
      `${change.from_product} → ${change.to_product}`,
      ["Line", change.line],
      hours(change),
      ["Cost", number(change.cost)],
    ],
  });

  const lanes = names(scenario.lines).map((name) => ({
    name,
    marks: [...runsOf(name).map(runMark), ...changeoversOf(name).map(changeoverMark)],
  }));
  const lost = number(sum(plan.utilisation, "changeover_hours"));
  return card(
    "Schedule",
    `${count(plan.runs.length, "run")} on ${count(lanes.length, "line")}, with ${lost} hours in ${count(plan.changeovers.length, "changeover")}.`,
    timeline(
      {
        label: "Gantt chart of each line's runs and changeovers",
        periods: horizon(scenario),
        lanes,
        colours,
        key: [["Changeover", INK, "link"]],
        totals: { title: "Stock at the end of each period", rows: plan.stock, group: "product", value: "quantity" },
      },
      view,
    ),
    pinHint(view, "a run"),
  );
}
