// The objective, built up item by item.

import { chart, FONT, nameAxis, tooltip, valueAxis } from "./chart.js";
import { GAIN, INK, LOSS, MUTED } from "./colours.js";
import { compact, number, signed, words } from "./format.js";

export function waterfall({ breakdown, objective, sense }, total) {
  let reached = 0;
  const steps = breakdown
    .filter(({ value }) => value !== 0)
    .map(({ item, value }) => ({
      name: words(item),
      value,
      from: reached,
      to: (reached += value),
      label: signed(value, compact),
      colour: value > 0 === (sense === "maximize") ? GAIN : LOSS,
    }));
  steps.push({ name: total, value: objective, from: 0, to: objective, label: compact(objective), colour: INK });

  function renderItem({ dataIndex }, api) {
    const step = steps[dataIndex];
    const [[from, y], [to]] = [api.coord([step.from, dataIndex]), api.coord([step.to, dataIndex])];
    const row = api.size([0, 1])[1];
    const height = Math.min(26, row * 0.66);
    const shape = { x: Math.min(from, to), y: y - height / 2, width: Math.max(1, Math.abs(to - from)), height, r: 2 };
    const label = {
      text: step.label,
      x: Math.max(from, to) + 6,
      y,
      verticalAlign: "middle",
      font: `12px ${FONT}`,
      fill: INK,
    };
    const onward = { x1: to, x2: to, y1: y + height / 2, y2: y + row - height / 2 };
    const children = [
      { type: "rect", shape, style: { fill: step.colour } },
      { type: "text", style: label },
      { type: "line", shape: onward, style: { stroke: MUTED }, ignore: step === steps.at(-1) },
    ];
    return { type: "group", children };
  }

  const option = {
    grid: { left: 0, right: 56, top: 4, bottom: 24 },
    xAxis: valueAxis({ splitNumber: 4 }),
    yAxis: nameAxis(
      steps.map((step) => step.name),
      { inverse: true, axisLabel: { color: INK, interval: 0, width: 140 } },
    ),
    tooltip: tooltip(({ dataIndex }) => [steps[dataIndex].name, ["Value", number(steps[dataIndex].value)]]),
    series: {
      type: "custom",
      renderItem,
      encode: { x: [0, 1], y: 2 },
      data: steps.map((step, row) => [step.from, step.to, row]),
    },
  };
  const spoken = steps.map((step) => `${step.name} ${number(step.value)}`).join("; ");
  return chart(`Waterfall: ${spoken}`).draw(option, Math.max(296, steps.length * 30));
}
