// The network's flows, and the equipment of each plant.

import { chart, fitter, labelWidth, legend, pinHint, tooltip } from "../chart.js";
import { INK, palette } from "../colours.js";
import { spotlight } from "../controls.js";
import { card, h, nothing } from "../dom.js";
import { compact, number, share } from "../format.js";
import { finder, groups, most, names, sum } from "../rows.js";
import { widest } from "../scales.js";

const TIERS = ["supplier", "plant", "warehouse", "customer"];
const MATERIALS = "#b9c3cd";
const MOST_DRAWN_UNITS = 6;

export function batchDesign(plan, scenario, view) {
  const colours = palette(names(scenario.products));
  const opened = (table) => `${number(plan[table].length)} of ${number(scenario[table].length)} ${table}`;
  const sizes = [...plan.stages.map((row) => row.unit_size), ...plan.tanks.map((row) => row.size)];
  const largest = widest(view.scales, "vessel", most(sizes));
  return [
    card(
      "Network",
      `${opened("plants")} and ${opened("warehouses")} are open. A band is as wide as its yearly quantity; materials have a scale of their own${view.scales ? ", and so has each plan" : ""}.`,
      plan.deliveries.length
        ? [network(plan, colours, view), pinHint(view, "a plant or a warehouse")]
        : nothing("Nothing is delivered."),
    ),
    plan.plants.length > 0 &&
      card(
        "Equipment",
        "Units side by side share a batch (in phase). Rows of units take batches in turn (out of phase).",
        h(
          "div",
          { class: "panels wide" },
          plan.plants.map((plant) => plantPanel(plant, plan, largest, colours)),
        ),
      ),
  ];
}

function network(plan, colours, { pin }) {
  const plot = chart("Flows from suppliers through plants and warehouses to customers");
  const made = new Set(plan.production.map((row) => row.product));
  const tiers = plan.purchases.length ? TIERS : TIERS.slice(1);
  // Materials and products need not share a unit, so each plant's intake is drawn as wide as its output.
  const [intakeOf, outputOf] = [finder(plan.purchases, "plant"), finder(plan.shipments, "plant")];
  const scale = new Map(
    plan.plants.map(({ plant }) => [plant, sum(outputOf(plant), "quantity") / sum(intakeOf(plant), "quantity")]),
  );

  const nodes = new Map();
  function node(tier, row) {
    const key = `${tier}:${row[tier]}`;
    if (!nodes.has(key))
      nodes.set(key, { name: `node ${nodes.size}`, tier, title: row[tier], inward: [], outward: [] });
    return nodes.get(key);
  }
  function band(from, to, rows, width) {
    const [source, target] = [node(from, rows[0]), node(to, rows[0])];
    source.outward.push(...rows);
    target.inward.push(...rows);
    return { source, target, rows, width, product: rows[0].product };
  }
  const byProduct = (rows) => [...colours.keys()].flatMap((product) => rows.filter((row) => row.product === product));
  const bands = [
    ...groups(plan.purchases, "supplier", "plant").map((rows) =>
      band("supplier", "plant", rows, sum(rows, "quantity") * scale.get(rows[0].plant)),
    ),
    ...byProduct(plan.shipments).map((row) => band("plant", "warehouse", [row], row.quantity)),
    ...byProduct(plan.deliveries).map((row) => band("warehouse", "customer", [row], row.quantity)),
  ];
  const places = [...nodes.values()];
  const room = labelWidth(plan.deliveries.map((row) => row.customer));
  const fit = fitter(places.map((each) => each.title));
  const tallest = most(groups(places, "tier").map((tier) => tier.length));
  const height = Math.min(4000, Math.max(300, 60 + tallest * 19));

  function describe({ dataType, dataIndex }) {
    const amounts = (rows) =>
      groups(rows, "product", "material").map((same) => [
        same[0].product ?? same[0].material,
        number(sum(same, "quantity")),
      ]);
    if (dataType === "edge") {
      const { source, target, rows } = bands[dataIndex];
      return [`${source.title} → ${target.title}`, ...amounts(rows)];
    }
    const { title, inward, outward } = places[dataIndex];
    return [title, ...amounts(outward.length ? outward : inward)];
  }

  function onpick({ dataType, dataIndex }) {
    const { tier, title } = dataType === "node" ? places[dataIndex] : {};
    if (tier === "plant" || tier === "warehouse") pin?.({ pin: "forbid", [tier]: title });
  }

  function draw(chosen) {
    const series = {
      type: "sankey",
      left: 0,
      right: room + 6,
      top: 6,
      bottom: 6,
      nodeWidth: 10,
      nodeGap: Math.min(14, (0.36 * height) / tallest),
      draggable: false,
      emphasis: { focus: "adjacency" },
      itemStyle: { color: INK },
      label: {
        color: INK,
        textBorderColor: "#fff",
        textBorderWidth: 2.5,
        formatter: ({ dataIndex }) => fit(places[dataIndex].title, Math.max(room, 150)),
      },
      data: places.map(({ name, tier }) => ({
        name,
        depth: tiers.indexOf(tier),
      })),
      links: bands.map(({ source, target, width, product }) => ({
        source: source.name,
        target: target.name,
        value: width,
        lineStyle: {
          color: colours.get(product) ?? MATERIALS,
          opacity: chosen === null || chosen === product ? 0.6 : 0.08,
        },
      })),
    };
    plot.draw({ tooltip: tooltip(describe), series }, height, onpick);
  }

  draw(null);
  const headings = h(
    "div",
    { class: "tiers", style: { "margin-right": `${room - 28}px` } },
    tiers.map((tier) => h("span", {}, `${tier}s`)),
  );
  return [
    headings,
    plot,
    spotlight(
      [...colours].filter(([product]) => made.has(product)),
      draw,
    ),
  ];
}

function plantPanel({ plant, hours, utilisation }, plan, largest, colours) {
  const here = (table) => plan[table].filter((row) => row.plant === plant);
  const tankAfter = finder(here("tanks"), "stage");
  // Sizes are volumes, so a vessel's side goes by the cube root.
  const vessel = (type, size) => h("span", { class: type, style: { "--side": Math.cbrt(size / largest) } });
  const repeat = (times, make) => Array.from({ length: Math.min(times, MOST_DRAWN_UNITS) }, make);
  const station = (drawing, title, note) =>
    h("li", {}, h("div", { class: "vessels" }, drawing), h("strong", {}, title), h("span", { class: "muted" }, note));

  const stations = here("stages").map(({ stage, unit_size, in_phase, out_of_phase }) => [
    station(
      repeat(out_of_phase, () =>
        h(
          "div",
          {},
          repeat(in_phase, () => vessel("unit", unit_size)),
        ),
      ),
      stage,
      `${in_phase * out_of_phase} × ${number(unit_size)}`,
    ),
    tankAfter(stage).map((tank) => station(vessel("tank", tank.size), "Tank", number(tank.size))),
  ]);
  const campaigns = here("production").map(({ product, quantity, hours: length }) =>
    h("span", {
      title: `${product}: ${number(quantity)} in ${number(length)} hours`,
      style: { background: colours.get(product), width: `${(100 * utilisation * length) / hours}%` },
    }),
  );
  return h(
    "div",
    { class: "plant" },
    h("h3", {}, plant),
    h(
      "p",
      { class: "muted" },
      `Equipment ${compact(sum([...here("stages"), ...here("tanks")], "cost"))} a year · busy ${share(utilisation)} of the horizon`,
    ),
    h("ol", { class: "stations", tabindex: 0 }, stations),
    h("div", { class: "campaigns" }, campaigns),
    legend(
      here("production").map(({ product, quantity }) => [`${product}: ${compact(quantity)}`, colours.get(product)]),
    ),
  );
}
