// Money by period, for the kinds that invest.

import { chart, legend, nameAxis, tooltip, valueAxis } from "./chart.js";
import { GAIN, INK, LOSS } from "./colours.js";
import { card } from "./dom.js";
import { number, words } from "./format.js";
import { sharedAxis } from "./scales.js";

const RUNNING_TOTAL = "Present value so far";

/** From a plan's `cash_flows`. `invested(row)` is a period's outlay, as a positive amount. */
export function cashFlows(rows, invested, { scales }) {
  let total = 0;
  const running = rows.map((row) => (total += row.present_value));
  const reached = [...running, ...rows.flatMap((row) => [row.net + invested(row), row.net, -invested(row)])];
  const bars = (color, data) => ({ type: "bar", stack: "cash", barMaxWidth: 44, color, data });

  function describe({ dataIndex }) {
    const { period, ...amounts } = rows[dataIndex];
    const facts = Object.entries(amounts).filter(([, amount]) => amount);
    return [
      period,
      ...facts.map(([item, amount]) => [words(item), number(amount)]),
      [RUNNING_TOTAL, number(running[dataIndex])],
    ];
  }

  const option = {
    grid: { left: 0, right: 4, top: 10, bottom: 24 },
    xAxis: nameAxis(rows.map((row) => row.period)),
    yAxis: valueAxis(sharedAxis(scales, "cash", reached, 4)),
    tooltip: tooltip(describe, "axis"),
    series: [
      bars(
        GAIN,
        rows.map((row) => row.net + invested(row)),
      ),
      bars(
        LOSS,
        rows.map((row) => -invested(row)),
      ),
      { type: "line", color: INK, symbol: "circle", symbolSize: 6, data: running },
    ],
  };
  return card(
    "Cash flow",
    "The bars are undiscounted. The line ends at the plan's value.",
    chart("Cash flow by period").draw(option, 240),
    legend([
      ["Earnings", GAIN],
      ["Investment", LOSS],
      [RUNNING_TOTAL, INK, "line"],
    ]),
  );
}
