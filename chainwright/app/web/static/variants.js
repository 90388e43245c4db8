// A job among its variants, or a variant among those of its baseline.

import { pager } from "../report/controls.js";
import { card, h, stack } from "../report/dom.js";
import { aligned, gapText, signed } from "../report/format.js";
import { kindOf } from "../report/kinds/index.js";
import { grid } from "../report/table.js";
import { jobPath, load, pause } from "./api.js";
import { badge, isUnfinished, jobName, progressOf } from "./parts.js";

const VARIANTS_A_PAGE = 10;
const MOST_VARIANTS = 1000;
// A smaller share of the value is the solvers' rounding.
const NOISE = 1e-9;

/** The job that this one is a variant of; null if there is none, or it was erased. */
export function baselineOf(job, signal) {
  if (!job.parent_id) return null;
  return load(jobPath(job.parent_id), signal).catch((error) => (error.status === 404 ? null : Promise.reject(error)));
}

/** The `element`, hidden while there are no variants, and `follow()`, which updates it until all have ended. */
export async function variantsView(job, baseline, signal) {
  const families = [baseline && family("Baseline and variants", baseline, job), family("Variants", job, job)].filter(
    Boolean,
  );
  const element = stack(families.map((each) => each.element));

  async function refresh() {
    const running = await Promise.all(families.map((each) => each.refresh(signal)));
    element.hidden = families.every((each) => each.element.hidden);
    return running.includes(true);
  }

  let running = await refresh();
  async function follow() {
    while (running) {
      await pause(1.5, signal);
      running = await refresh();
    }
  }

  return { element, follow };
}

function family(title, baseline, current) {
  let [jobs, money] = [[], null];
  const value = (job) => progressOf(job)?.objective ?? null;
  const isBaseline = (job) => job.id === baseline.id;

  function link(job) {
    const label = isBaseline(job) ? `Baseline: ${jobName(job)}` : job.variant;
    return job.id === current.id
      ? [label, " ", h("span", { class: "count" }, "this job")]
      : h("a", { href: `#/jobs/${job.id}`, id: `open-${job.id}` }, label);
  }

  function change(job) {
    if (isBaseline(job)) return null;
    if (value(job) === null || value(jobs[0]) === null) return money(null);
    const difference = value(job) - value(jobs[0]);
    return signed(Math.abs(difference) > NOISE * Math.abs(value(job)) ? difference : 0, money);
  }

  function compare(job) {
    const properties = {
      href: `#/compare/${baseline.id}/${job.id}`,
      id: `compare-${job.id}`,
      class: "button small",
      "aria-label": `Compare ${job.variant}`,
    };
    return (
      !isBaseline(job) && job.state === "succeeded" && jobs[0].state === "succeeded" && h("a", properties, "Compare")
    );
  }

  const columns = [
    { label: "Scenario", cell: link },
    { label: "State", cell: badge },
    { label: kindOf(baseline.kind).objective, numeric: true, cell: (job) => money(value(job)) },
    { label: "Change", numeric: true, cell: change },
    { label: "Gap", numeric: true, cell: (job) => gapText(progressOf(job)?.gap) },
    { label: "", numeric: true, cell: compare },
  ];
  const table = grid(title, columns, { wordy: true });
  const pages = pager(VARIANTS_A_PAGE, (page) => table.show([jobs[0], ...page]));
  const element = card(
    title,
    "A comparison says whether a change is proved, or lies within the gaps.",
    table.element,
    pages.element,
  );

  /** Resolves to whether any of them is unfinished. */
  async function refresh(signal) {
    const [first, { items }] = await Promise.all([
      isUnfinished(jobs[0] ?? baseline) ? load(jobPath(baseline.id), signal) : (jobs[0] ?? baseline),
      load(`jobs?parent_id=${baseline.id}&limit=${MOST_VARIANTS}`, signal),
    ]);
    const focused = document.activeElement.id;
    jobs = [first, ...items.toReversed()];
    money = aligned(jobs.map(value));
    pages.update(jobs.slice(1));
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
    element.hidden = !items.length;
    return jobs.some(isUnfinished);
  }

  return { element, refresh };
}
