// The plan's value and the bound, closing in on each other.

import { chart, legend, tooltip, valueAxis } from "./chart.js";
import { ACCENT, BOUND } from "./colours.js";
import { h, nothing } from "./dom.js";
import { duration, gapText, number, tick, words } from "./format.js";
import { most } from "./rows.js";

/** `show(trace, seconds)` draws the trace, carried on to that time. */
export function convergence() {
  const plot = chart("The best plan's value and the bound, over time");
  const figure = h(
    "div",
    {},
    plot,
    legend([
      ["Best plan", ACCENT, "line"],
      ["Bound", BOUND, "dashes"],
    ]),
  );
  const empty = nothing("Nothing is found or proved yet.");
  const element = h("div", {}, figure, empty);

  function show(trace, seconds) {
    const points = trace.filter((point) => point.objective !== null || point.bound !== null);
    [figure.hidden, empty.hidden] = [!points.length, points.length > 0];
    if (points.length)
      plot.draw(option([...points, { ...points.at(-1), seconds: Math.max(seconds, points.at(-1).seconds) }]), 268);
    return element;
  }

  return { element, show };
}

function option(points) {
  const line = (field, color, look) => ({
    type: "line",
    step: "end",
    color,

    symbol: "circle",
    symbolSize: (_, { dataIndex }) => (points[dataIndex][field] === points[dataIndex - 1]?.[field] ? 0 : 6),
    data: points.map((point) => [point.seconds, point[field]]),
    ...look,
  });

  function between({ dataIndex }, api) {
    const { seconds, objective, bound } = points[dataIndex];
    if (objective === null || bound === null) return null;
    const [[x, y], [right, other]] = [
      api.coord([seconds, bound]),
      api.coord([points[dataIndex + 1].seconds, objective]),
    ];
    return { type: "rect", shape: { x, y, width: right - x, height: other - y }, style: { fill: "#f9f1e2" } };
  }

  function describe({ dataIndex }) {
    const { seconds, source, objective, bound, gap } = points[dataIndex];
    return [
      duration(seconds),
      ["Best plan", number(objective)],
      ["Bound", number(bound)],
      ["Gap", gapText(gap)],
      ["Step", words(source)],
    ];
  }

  const band = points.slice(0, -1).map((point) => [point.seconds, points.at(-1).bound]);
  return {
    grid: { left: 0, right: 16, top: 10, bottom: 24 },
    xAxis: valueAxis({
      min: 0,
      max: points.at(-1).seconds * 1.03,
      splitLine: { show: false },
      axisLabel: { showMaxLabel: false, formatter: (seconds) => `${tick(seconds)} s` },
    }),
    yAxis: valueAxis({ ...focus(points), axisLabel: { showMinLabel: false, showMaxLabel: false } }),
    tooltip: { ...tooltip(describe, "axis"), axisPointer: { type: "line" } },
    series: [
      line("objective", ACCENT, { lineStyle: { width: 2.5 } }),
      line("bound", BOUND, { lineStyle: { type: [5, 3] }, showSymbol: false }),
      { type: "custom", renderItem: between, clip: true, z: -1, data: band },
    ],
  };
}

/** The range to show. A first plan or bound can be so far off that it would flatten all that follows. */
function focus(points) {
  const { objective, bound } = points.at(-1);
  const centre = objective ?? bound;
  const reach = Math.max(0.5 * Math.abs(centre), 4 * Math.abs((bound ?? centre) - centre));
  const values = points.flatMap((point) => [point.objective, point.bound]).filter((value) => value !== null);
  const near = values.filter((value) => Math.abs(value - centre) <= reach);
  const [low, high] = [-most(near.map((value) => -value)), most(near)];
  const margin = Math.max(0.15 * (high - low), 0.001 * Math.abs(centre)) || 1;
  return { min: low - margin, max: high + margin };
}
