// The list of jobs, from which two can be picked to compare.

import { button, fill, h, nothing } from "../report/dom.js";
import { duration, gapText, number, words } from "../report/format.js";
import { algorithmName } from "../report/summary.js";
import { grid } from "../report/table.js";
import { get, pause, persist } from "./api.js";
import {
  action,
  badge,
  choice,
  failed,
  heading,
  isUnfinished,
  jobLink,
  jobName,
  progressOf,
  submitted,
} from "./parts.js";

const PAGE = 25;
const STATES = ["queued", "running", "succeeded", "failed", "cancelled"];

export async function jobsView(root, signal) {
  const picked = new Map();
  // The cursors that led to the page on show; the first page has none.
  let cursors = [];
  let page = null;

  const state = choice("state", [["", "All"], ...STATES.map((name) => [name, words(name)])], {
    onchange: () => turn([]).catch(failed("State")),
  });
  const compare = button("Compare", () => (location.hash = `#/compare/${[...picked.keys()].join("/")}`));
  const advice = h("span", { class: "muted", "aria-live": "polite" });
  const newer = action("Newer", () => cursors.length && turn(cursors.slice(0, -1)));
  const older = action("Older", () => page.next_cursor && turn([...cursors, page.next_cursor]));
  const pages = h("div", { class: "pager" }, newer, older);
  const empty = nothing(["No jobs here. ", h("a", { href: "#/" }, "Make a plan")]);
  const table = grid("Jobs", columns(picked, advise), { wordy: true });

  function advise() {
    const kinds = new Set([...picked.values()].map((job) => job.kind));
    compare.disabled = picked.size !== 2 || kinds.size !== 1;
    advice.textContent = compare.disabled ? "Tick two jobs of one kind" : "";
  }

  function query() {
    const filters = Object.entries({ limit: PAGE, state: state.value, cursor: cursors.at(-1) });
    return String(new URLSearchParams(filters.filter(([, value]) => value)));
  }

  async function refresh() {
    const asked = query();
    const fresh = await get(`jobs?${asked}`, signal);
    if (asked !== query()) return;
    table.element.ariaBusy = false;
    if (JSON.stringify(fresh) === JSON.stringify(page)) return;
    page = fresh;
    const focused = document.activeElement.id;
    table.show(page.items).hidden = !page.items.length;
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    empty.hidden = page.items.length > 0;
    pages.hidden = !cursors.length && !page.next_cursor;
    [newer.ariaDisabled, older.ariaDisabled] = [!cursors.length, !page.next_cursor];
  }

  async function turn(to) {
    cursors = to;
    // Until it is answered, the rows on show are not those that were asked for.
    table.element.ariaBusy = true;
    await persist(refresh, signal);
  }

  await persist(refresh, signal);
  advise();
  const tools = h(
    "div",
    { class: "tools" },
    h("label", { class: "inline" }, "State", state),
    pages,
    h("div", { class: "actions" }, advice, compare),
  );
  fill(root, heading("Jobs"), h("section", { class: "card" }, tools, table.element, empty));
  for (;;) {
    await pause(page.items.some(isUnfinished) ? 1.5 : 10, signal);
    if (!document.hidden) await persist(refresh, signal);
  }
}

function columns(picked, onpick) {
  function tick(job) {
    function onchange({ target }) {
      if (target.checked) picked.set(job.id, job);
      else picked.delete(job.id);
      onpick();
    }
    return h("input", {
      type: "checkbox",
      id: `pick-${job.id}`,
      "aria-label": `Compare ${jobName(job)}`,
      checked: picked.has(job.id),
      onchange,
    });
  }
  const labels = (job) => Object.entries(job.labels).map(([name, value]) => `${name}: ${value}`);
  const about = (job) => [words(job.kind), algorithmName(job.options.algorithm), ...labels(job)].join(" · ");
  return [
    {
      label: "Scenario",
      cell: (job) =>
        h(
          "div",
          { class: "pick" },
          tick(job),
          h("div", {}, jobLink(job, { id: `open-${job.id}` }), h("p", { class: "muted" }, about(job))),
        ),
    },
    { label: "State", cell: badge },
    { label: "Best plan", numeric: true, cell: (job) => number(progressOf(job)?.objective) },
    { label: "Gap", numeric: true, cell: (job) => gapText(progressOf(job)?.gap) },
    { label: "Time", numeric: true, cell: (job) => duration(secondsTaken(job)) },
    { label: "Submitted", numeric: true, cell: submitted },
  ];
}

function secondsTaken({ started_at, finished_at, progress }) {
  return started_at && finished_at ? (new Date(finished_at) - new Date(started_at)) / 1000 : progress?.seconds;
}
