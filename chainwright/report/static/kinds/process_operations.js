// A calendar of deliveries, and of the scheme that each process runs.

import { pinHint } from "../chart.js";
import { ACCENT, INK, palette } from "../colours.js";
import { card } from "../dom.js";
import { count, number, share, sited } from "../format.js";
import { finder, groups, horizon, names, streaks } from "../rows.js";
import { timeline } from "../timeline.js";

export function processOperations(plan, scenario, view) {
  const periods = horizon(scenario);
  const colours = palette(names(scenario.chemicals));
  const [runsOf, changeoversOf] = [finder(plan.runs, "process"), finder(plan.changeovers, "process")];
  const loadOf = finder(plan.purchases, "market", "site", "period");

  function deliveryLane(deliveries) {
    const { mode, market, site } = deliveries[0];
    const load = (period) => loadOf(market, site, period).map((row) => [row.chemical, number(row.quantity)]);
    const marks = deliveries.map(({ period, cost }) => ({
      shape: "diamond",
      ...periods.get(period),
      colour: ACCENT,
      decision: { mode, market, site, period },
      tip: () => [`${market} → ${site}`, ["Mode", mode], ["Period", period], ["Cost", number(cost)], ...load(period)],
    }));
    const byMode = scenario.delivery_modes.length > 1 ? ` · ${mode}` : "";
    return { name: `${market} → ${site}${byMode}`, marks };
  }

  function runMark(run) {
    const level = run.capacity ? run.quantity / run.capacity : 0;
    const made = [run.main_product, `${number(run.quantity)} (${share(level)} of capacity)`];
    return {
      shape: "gauge",
      ...periods.get(run.period),
      colour: colours.get(run.main_product),
      group: run.main_product,
      level,
      decision: { process: run.process, scheme: run.scheme, period: run.period },
      tip: () => [run.process, ["Site", run.site], ["Period", run.period], ["Scheme", run.scheme], made],
    };
  }

  function changeoverMark({ process, period, from_scheme, to_scheme, cost }) {
    const { start } = periods.get(period);
    const tip = () => [
      `${from_scheme} → ${to_scheme}`,
      ["Process", process],
      ["Period", period],
      ["Cost", number(cost)],
    ];
    return { shape: "post", start, end: start, colour: INK, tip };
  }

  function processLane({ name, site }) {
    const runs = runsOf(name).toSorted((a, b) => periods.get(a.period).start - periods.get(b.period).start);
    const campaigns = streaks(runs, "scheme").map((same) => ({
      shape: "caption",
      start: periods.get(same[0].period).start,
      end: periods.get(same.at(-1).period).end,
      label: same[0].scheme,
    }));
    return {
      name: scenario.sites.length > 1 ? sited({ name, site }) : name,
      marks: [...runs.map(runMark), ...campaigns, ...changeoversOf(name).map(changeoverMark)],
    };
  }

  const lanes = [
    ...groups(plan.deliveries, "mode", "market", "site").map(deliveryLane),
    ...groups(scenario.processes, "site").flat().map(processLane),
  ];
  return card(
    "Calendar",
    `${count(plan.changeovers.length, "changeover")} and ${count(plan.deliveries.length, "delivery", "deliveries")}. ` +
      "A scheme has the colour of its main product, and a period is filled as far as capacity is used.",
    timeline(
      {
        label: "Calendar of deliveries and of each process's schemes",
        periods,
        lanes,
        colours,
        key: [
          ["Delivery", ACCENT, "diamond"],
          ["Changeover", INK, "post"],
        ],
        totals: { title: "Stock at the end of each period", rows: plan.stock, group: "chemical", value: "quantity" },
      },
      view,
    ),
    pinHint(view, "a scheme or a delivery"),
  );
}
