// Each train's life: building, the families it runs, conversions and shutdown.

import { cashFlows } from "../cash_flows.js";
import { pinHint } from "../chart.js";
import { ACCENT, INK, MUTED, palette } from "../colours.js";
import { card } from "../dom.js";
import { count, number, share, sited, words } from "../format.js";
import { finder, groups, horizon, names, streaks } from "../rows.js";
import { timeline } from "../timeline.js";

const SHUTDOWN = "#b3372b";

export function siteCapacity(plan, scenario, view) {
  const periods = horizon(scenario);
  const end = [...periods.values()].at(-1).end;
  const colours = palette(names(scenario.families));
  const of = (table) => finder(plan[table], "train");
  const [statesOf, installsOf, conversionsOf, shutdownsOf] = [
    "train_states",
    "installs",
    "conversions",
    "shutdowns",
  ].map(of);

  const ordered = ({ train, level, period }) => ({ decision: "install", train, level, period });
  const converted = ({ train, from_family, to_family, period }) => ({
    decision: "conversion",
    train,
    from_family,
    to_family,
    period,
  });
  const closed = ({ train, period }) => ({ decision: "shutdown", train, period });

  function spellMarks(spell) {
    const { train, state, family, level } = spell[0];
    const span = { start: periods.get(spell[0].period).start, end: periods.get(spell.at(-1).period).end };
    const look = { colour: colours.get(family), group: family };
    if (state !== "running") {
      const tip = () => [train, [words(state), `for ${family}`], ["Size", level]];
      const causes = state === "building" ? installsOf(train).map(ordered) : conversionsOf(train).map(converted);
      const decision = causes.find((cause) => cause.period === spell[0].period);
      return [{ shape: "hatch", ...span, ...look, label: words(state), tip, decision }];
    }
    const gauges = spell.map((row) => ({
      shape: "gauge",
      ...periods.get(row.period),
      ...look,
      level: row.utilisation,
      tip: () => [
        train,
        ["Period", row.period],
        ["Family", family],
        ["Capacity", number(row.capacity)],
        ["Used", share(row.utilisation)],
      ],
    }));
    return [...gauges, { shape: "caption", ...span, label: `${family} · ${level}` }];
  }

  function event(row, decided, colour, title) {
    const { start } = periods.get(row.period);
    return {
      shape: "post",
      start,
      end: start,
      colour,
      decision: decided(row),
      tip: () => [title, ["Train", row.train], ["Period", row.period], ["Cost", number(row.cost)]],
    };
  }

  function lane({ name, site }) {
    const states = statesOf(name).toSorted((a, b) => periods.get(a.period).start - periods.get(b.period).start);
    const [shutdown] = shutdownsOf(name);
    const note = (start, label) => ({ shape: "caption", start, end, label, muted: true });
    const marks = [
      ...streaks(states, "state", "family").flatMap(spellMarks),
      ...installsOf(name).map((row) => event(row, ordered, ACCENT, `Ordered at size ${row.level}`)),
      ...conversionsOf(name).map((row) => event(row, converted, INK, `${row.from_family} → ${row.to_family}`)),
    ];
    if (shutdown)
      marks.push(event(shutdown, closed, SHUTDOWN, "Shut down"), note(periods.get(shutdown.period).start, "Shut down"));
    return { name: sited({ name, site }), marks: marks.length ? marks : [note(0, "Not built")] };
  }

  const decisions = [
    count(plan.installs.length, "new train"),
    count(plan.conversions.length, "conversion"),
    count(plan.shutdowns.length, "shutdown"),
  ];
  const trains = card(
    "Trains",
    `${decisions.join(", ")}. A period is filled as far as the train's capacity is used.`,
    timeline(
      {
        label: "Timeline of each train's building, families, conversions and shutdown",
        periods,
        lanes: groups(scenario.trains, "site").flat().map(lane),
        colours,
        key: [
          ["Order", ACCENT, "post"],
          ["Conversion", INK, "post"],
          ["Shutdown", SHUTDOWN, "post"],
          ["Not yet running", MUTED, "hatch"],
        ],
        totals: { title: "Production by family", rows: plan.production, group: "family", value: "quantity" },
      },
      view,
    ),
    pinHint(view, "an order, a conversion or a shutdown"),
  );
  return [trains, cashFlows(plan.cash_flows, (row) => -(row.installs + row.conversions + row.shutdowns), view)];
}
