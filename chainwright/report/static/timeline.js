// Lanes of marks along the horizon, with stacked totals below: the Gantt chart, the trains' timeline and the calendar.

import { chart, fitter, labelWidth, legend, nameAxis, tooltip, valueAxis } from "./chart.js";
import { INK } from "./colours.js";
import { pager, picker, spotlight } from "./controls.js";
import { button, h, nothing } from "./dom.js";
import { number } from "./format.js";
import { LABEL_FONT, SHAPES } from "./marks.js";
import { finder, groups, most, names, sum } from "./rows.js";
import { sharedAxis, widest } from "./scales.js";

const LANES_A_PAGE = 48;
const READABLE_MARKS_A_LANE = 90;
const DIMMED = 0.15;

/**
 * - `periods`: from `horizon`.
 * - `lanes`: `{name, marks}`. A mark has a `shape` from `SHAPES`, `start`, `end`, `colour`, and optionally a `label`,
 *   the `group` that singles it out, `tip()` as for `tooltip`, and the `decision` that a pin would name.
 * - `colours`: a Map from group to colour. `key`: legend entries for what is in no group.
 * - `totals`: `{title, rows, group, value}`, where the last two name columns of the rows, which also have a `period`.
 * - `scales` and `pin`: as for `planCards`.
 */
export function timeline({ label, periods, lanes, colours, key, totals }, { scales, pin }) {
  if (!periods.size || !lanes.length) return nothing("There is nothing to draw.");
  const all = [...periods.values()];
  const span = -widest(scales, "fewest periods", -readableSpan(all, lanes));
  const fit = fitter(
    lanes.flatMap((lane) => lane.marks.flatMap((mark) => mark.label ?? [])),
    LABEL_FONT,
  );
  const view = { from: 0, to: span - 1, lanes: [], group: null };
  const heights = groups(totals.rows, "period").map((same) => sum(same, totals.value));
  const totalsAxis = valueAxis({ min: 0, ...sharedAxis(scales, totals.title, heights, 3) });
  const margins = { left: labelWidth(names(lanes)) + 14, right: 4, outerBoundsMode: "none" };
  const laneHeight = lanes.length <= 8 ? 44 : lanes.length <= 20 ? 32 : 23;
  const [upper, lower] = [chart(label), chart(totals.title)];

  function draw(change) {
    Object.assign(view, change);
    const shown = all.slice(view.from, view.to + 1);
    const marks = visibleMarks(view.lanes, shown).map((mark) => ({ ...mark, fit }));
    const onpick = ({ dataIndex }) =>
      marks[dataIndex].decision && pin?.({ pin: "forbid", ...marks[dataIndex].decision });
    upper.draw(lanesOption(view, marks, shown, margins), view.lanes.length * laneHeight + 28, onpick);
    lower.draw({ ...totalsOption(totals, colours, view.group, shown, margins), yAxis: totalsAxis }, 150);
  }

  const pages = pager(LANES_A_PAGE, (page) => draw({ lanes: page }));
  pages.show(lanes);
  const used = new Set([
    ...lanes.flatMap((lane) => lane.marks.map((mark) => mark.group)),
    ...totals.rows.map((row) => row[totals.group]),
  ]);
  const entries = [...colours].filter(([group]) => used.has(group));
  return h(
    "div",
    {},
    h("div", { class: "tools" }, legend(key), pages.element, all.length > 1 && periodRange(all, view, draw)),
    upper,
    h("h3", {}, totals.title, totals.rows.length ? null : ": none"),
    totals.rows.length > 0 && lower,
    spotlight(entries, (group) => draw({ group })),
  );
}

/** How many periods to show at first, so that the busiest lane can still be read. */
function readableSpan(periods, lanes) {
  const busiest = most(
    lanes.map((lane) => lane.marks.length),
    1,
  );
  return Math.max(1, Math.min(periods.length, Math.floor((periods.length * READABLE_MARKS_A_LANE) / busiest)));
}

function periodRange(periods, view, draw) {
  const labels = periods.map((period) => period.name);
  const from = picker("From", labels, (at) => move(at, Math.max(at, view.to)));
  const to = picker("To", labels, (at) => move(Math.min(at, view.from), at));
  const whole = button("Whole horizon", () => move(0, periods.length - 1));

  function reflect() {
    [from.control.selectedIndex, to.control.selectedIndex] = [view.from, view.to];
    whole.ariaDisabled = view.to - view.from + 1 === periods.length;
  }

  function move(first, last) {
    draw({ from: first, to: last });
    reflect();
  }

  reflect();
  return h("div", { class: "range" }, from, to, whole);
}

/** Time, ruled at the periods' ends and named at their middles. */
function timeAxis(periods, position) {
  const fit = fitter(names(periods));
  const middles = new Map(periods.map(({ name, start, end }) => [(start + end) / 2, fit(name, 100)]));
  return valueAxis({
    position,
    min: periods[0].start,
    max: periods.at(-1).end,
    axisTick: { show: false, customValues: [periods[0].start, ...periods.map((period) => period.end)] },
    axisLabel: {
      customValues: [...middles.keys()],
      formatter: (middle) => middles.get(middle) ?? "",
      padding: [0, 4],
    },
  });
}

function visibleMarks(lanes, periods) {
  const [first, last] = [periods[0].start, periods.at(-1).end];
  const visible = ({ start, end }) => (start === end ? start >= first && start <= last : start < last && end > first);
  return lanes.flatMap((lane, row) => lane.marks.filter(visible).map((mark) => ({ ...mark, row })));
}

function lanesOption({ lanes, group }, marks, periods, margins) {
  const [first, last] = [periods[0].start, periods.at(-1).end];

  function renderItem({ dataIndex }, api) {
    const mark = marks[dataIndex];
    const [x, middle] = api.coord([Math.max(mark.start, first), mark.row]);
    const width = api.coord([Math.min(mark.end, last), mark.row])[0] - x;
    const lane = api.size([0, 1])[1];
    const height = lane - Math.max(4, lane * 0.24);
    const opacity = group === null || mark.group === group ? 1 : DIMMED;
    const children = SHAPES[mark.shape](mark, { x, y: middle - height / 2, width, height }, opacity);
    return { type: "group", silent: !mark.tip, children };
  }

  return {
    grid: { ...margins, top: 26, bottom: 2 },
    xAxis: timeAxis(periods, "top"),
    yAxis: nameAxis(names(lanes), {
      inverse: true,
      axisLine: { show: false },
      axisLabel: { color: INK, interval: 0, width: margins.left - 12 },
    }),
    tooltip: tooltip(({ dataIndex }) => marks[dataIndex].tip()),
    series: {
      type: "custom",
      renderItem,
      progressive: 0,
      data: marks.map((mark) => [Math.max(mark.start, first), mark.row]),
    },
  };
}

function totalsOption({ rows, group, value }, colours, chosen, periods, margins) {
  const rowsOf = finder(chosen === null ? rows : rows.filter((row) => row[group] === chosen), "period");
  const order = new Map([...colours.keys()].map((name, position) => [name, position]));
  const blocks = periods.flatMap((period) => {
    let top = 0;
    return groups(rowsOf(period.name), group)
      .map((same) => ({ name: same[0][group], amount: sum(same, value) }))
      .sort((a, b) => order.get(a.name) - order.get(b.name))
      .map((block) => ({ ...block, period, bottom: top, top: (top += block.amount) }));
  });

  function renderItem({ dataIndex }, api) {
    const { name, period, bottom, top } = blocks[dataIndex];
    const [[left, y], [right, base]] = [api.coord([period.start, top]), api.coord([period.end, bottom])];
    const width = Math.min(64, (right - left) * 0.7);
    const shape = { x: (left + right - width) / 2, y, width, height: base - y };
    return { type: "rect", shape, style: { fill: colours.get(name) } };
  }

  function describe({ dataIndex }) {
    const { name, period, amount } = blocks[dataIndex];
    return [period.name, [name, number(amount)], ["Total", number(sum(rowsOf(period.name), value))]];
  }

  return {
    grid: { ...margins, top: 10, bottom: 26 },
    xAxis: { ...timeAxis(periods, "bottom"), splitLine: { show: false } },
    tooltip: tooltip(describe),
    series: {
      type: "custom",
      renderItem,
      progressive: 0,
      data: blocks.map((block) => [block.period.start, block.top]),
    },
  };
}
