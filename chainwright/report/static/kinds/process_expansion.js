// Each process's steps of capacity against its use.

import { cashFlows } from "../cash_flows.js";
import { chart, legend, nameAxis, pinHint, tooltip, valueAxis } from "../chart.js";
import { colourAt, INK } from "../colours.js";
import { pager } from "../controls.js";
import { card, fill, h, nothing } from "../dom.js";
import { compact, count, number, share } from "../format.js";
import { finder, horizon, sum } from "../rows.js";
import { sharedAxis } from "../scales.js";

const PROCESSES_A_PAGE = 12;
const [USE, ADDED] = [colourAt(0), "#a85d00"];

export function processExpansion(plan, scenario, view) {
  const periods = [...horizon(scenario).values()];
  const [capacitiesOf, expansionsOf] = [finder(plan.capacities, "process"), finder(plan.expansions, "process")];
  const axisOf = ({ name, capacities }) =>
    sharedAxis(
      view.scales,
      `capacity ${name}`,
      capacities.map((row) => row.capacity),
      2,
    );
  const processes = scenario.processes
    .map((process) => ({ ...process, capacities: capacitiesOf(process.name), expansions: expansionsOf(process.name) }))
    .filter((process) => process.capacities.length)
    .map((process) => ({ ...process, axis: axisOf(process) }))
    .sort((a, b) => sum(b.expansions, "cost") - sum(a.expansions, "cost"));

  const panels = h("div", { class: "panels" });
  const pages = pager(PROCESSES_A_PAGE, (page) =>
    fill(
      panels,
      page.map((process) => panel(process, periods, view)),
    ),
  );
  pages.show(processes);
  const key = legend([
    ["Capacity per year", INK, "line"],
    ["Production per year", USE],
    ["Expansion", ADDED, "diamond"],
  ]);
  const capacity = card(
    "Capacity",
    `${count(plan.expansions.length, "expansion")}. ${number(processes.length)} of ` +
      `${count(scenario.processes.length, "process", "processes")} have capacity; the largest investment comes first.`,
    processes.length ? [h("div", { class: "tools" }, key, pages.element), panels] : nothing("Nothing is built."),
    processes.length > 0 && pinHint(view, "an expansion, or a bar without one,"),
  );
  return [capacity, cashFlows(plan.cash_flows, (row) => row.investment, view)];
}

function panel({ name, main_product, capacities, expansions, axis }, periods, { pin }) {
  const [capacityIn, expansionIn] = [finder(capacities, "period"), finder(expansions, "period")];
  const steps = periods.map(({ name: period, start, end }) => {
    const [{ capacity = 0, production = 0, utilisation } = {}] = capacityIn(period);
    return {
      period,
      capacity,
      production,
      use: production / (end - start),
      utilisation,
      added: expansionIn(period)[0],
    };
  });

  // A step spans its whole period, which a line through the periods' middles would not.
  function step({ dataIndex }, api) {
    const [middle, y] = api.coord([dataIndex, steps[dataIndex].capacity]);
    const before = api.coord([dataIndex, steps[dataIndex - 1]?.capacity ?? steps[0].capacity])[1];
    const half = api.size([1, 0])[0] / 2;
    const points = [
      [middle - half, before],
      [middle - half, y],
      [middle + half + 1, y],
    ];
    return { type: "polyline", shape: { points }, style: { stroke: INK, lineWidth: 2, fill: null } };
  }

  function describe({ dataIndex }) {
    const { period, capacity, production, use, utilisation, added } = steps[dataIndex];
    const expansion = added
      ? [
          ["Added per year", number(added.size)],
          ["Cost", number(added.cost)],
        ]
      : [];
    return [
      period,
      ["Capacity per year", number(capacity)],
      ["Production per year", number(use)],
      ["Production in the period", number(production)],
      ["Used", share(utilisation)],
      ...expansion,
    ];
  }

  const option = {
    grid: { left: 0, right: 6, top: 22, bottom: 22 },
    xAxis: nameAxis(
      steps.map((each) => each.period),
      { axisLabel: { fontSize: 11 } },
    ),
    yAxis: valueAxis({ ...axis, axisLabel: { fontSize: 11 } }),
    tooltip: tooltip(describe, "axis"),
    series: [
      { type: "bar", color: USE, barCategoryGap: "22%", data: steps.map((each) => each.use) },
      { type: "custom", renderItem: step, z: 3, data: steps.map((each, at) => [at, each.capacity]) },
      {
        type: "scatter",
        symbol: "diamond",
        z: 4,
        itemStyle: { color: ADDED, opacity: 1 },
        label: {
          show: true,
          position: "top",
          color: ADDED,
          fontSize: 11,
          formatter: ({ dataIndex }) => `+${compact(steps[dataIndex].added?.size)}`,
        },
        labelLayout: { hideOverlap: true },
        data: steps.map((each) => (each.added ? each.capacity : null)),
      },
    ],
  };
  const onpick = ({ dataIndex }) => {
    const { added, period } = steps[dataIndex];
    pin?.({ pin: added ? "forbid" : "force", process: name, period });
  };
  const investment = expansions.length ? `${compact(sum(expansions, "cost"))} invested` : "not expanded";
  return h(
    "div",
    {},
    h("h3", {}, name),
    h("p", { class: "muted" }, `${main_product} · ${investment}`),
    chart(`Capacity and production of ${name}`).draw(option, 150, onpick),
  );
}
