// An unfinished job: its plan and bound as they close in, with Stop and Cancel.

import { convergence } from "../report/convergence.js";
import { fill, h, notice, stack } from "../report/dom.js";
import { number } from "../report/format.js";
import { planCards, progressCard } from "../report/result.js";
import { figures } from "../report/summary.js";
import { get, jobPath, persist, post, request, resultOf } from "./api.js";
import { action, badge, isUnfinished } from "./parts.js";

/** Keeps the page's `state`, `actions` and `body` up to date, and resolves to the job once it has ended. */
export async function follow(job, { state, actions, body }, signal) {
  const path = jobPath(job.id);
  const trace = [];
  const [status, tiles, preview] = [h("div"), h("div"), stack()];
  const progress = convergence();
  // What is said of the plan that is drawn, and its result.
  const age = h("div");
  let drawn = null;
  const peek = action("Show the best plan so far", showBest);
  const stop = action("Stop", () => post(`${path}/stop`), {
    class: "primary",
    title: "Finish now and keep the best plan",
  });
  const cancel = action("Cancel", () => confirm("Abandon this job and its plan?") && post(`${path}/cancel`), {
    title: "Abandon the job and its plan",
  });

  async function showBest() {
    const [result, scenario] = await Promise.all([resultOf(job.id, signal), get(`${path}/scenario`, signal)]);
    if (!result?.plan) return fill(preview, notice("plain", "No plan is stored yet.", "Try again in a moment."));
    drawn = result;
    fill(preview, age, planCards(result, scenario));
    markAge();
  }

  function markAge() {
    const best = trace.at(-1)?.objective ?? drawn.objective;
    const stale = drawn.sense === "maximize" ? best > drawn.objective : best < drawn.objective;
    const headline = `The plan below has the value ${number(drawn.objective)}.`;
    const outdated = `It is out of date: the best is now ${number(best)}.`;
    fill(age, stale ? notice("warn", headline, outdated) : notice("plain", headline, "It is the best so far."));
  }

  function show(seconds) {
    const { objective = null, bound = null, gap = null } = trace.at(-1) ?? {};
    if (state.textContent !== badge(job).textContent) fill(state, badge(job));
    fill(status, notice("plain", ...activity(job)));
    fill(tiles, figures({ kind: job.kind, objective, bound, gap, seconds }));
    progress.show(trace, seconds);
    peek.hidden = objective === null;
    if (drawn) markAge();
  }

  // A long poll answers the moment that the job ends, and holds no connection for long, however many tabs are open.
  async function poll(wait) {
    const response = await request(`${path}?wait=${wait}`, { signal });
    job = await response.json();
    const after = trace.at(-1)?.sequence ?? 0;
    if (job.progress?.sequence > after)
      for (const point of (await get(`${path}/trace?after=${after}`, signal)).items) trace.push(point);
    // By the service's clock, since the browser's may be off.
    const elapsed =
      job.started_at && (new Date(response.headers.get("Date") ?? Date.now()) - new Date(job.started_at)) / 1000;
    return job.started_at && Math.max(elapsed, job.progress?.seconds ?? 0);
  }

  show(null);
  fill(actions, stop, cancel);
  fill(body, stack(status, tiles, progressCard(progress.element), h("div", {}, peek), preview));
  for (let wait = 0; ; wait = 1) {
    const seconds = await persist(() => poll(wait), signal);
    if (!isUnfinished(job)) return job;
    show(seconds);
  }
}

function activity({ state, stop_requested, attempts, options }) {
  if (stop_requested) return ["Stopping.", "The best plan so far will be kept."];
  if (state === "queued") return ["Waiting for a worker.", "You can leave this page: the job is stored."];
  const goal = `It ends once a gap of ${number(options.gap * 100)}% is proved, or after ${number(options.time_limit)} seconds.`;
  return [
    attempts > 1 ? `Solving, attempt ${attempts}.` : "Solving.",
    `${goal} Stop keeps the best plan; Cancel abandons it.`,
  ];
}
