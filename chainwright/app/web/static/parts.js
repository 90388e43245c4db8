// What the page's views share.

import { button, fill, h, notice } from "../report/dom.js";
import { words } from "../report/format.js";

const TONES = {
  optimal: "good",
  feasible: "warn",
  no_solution: "warn",
  infeasible: "bad",
  unbounded: "bad",
  failed: "bad",
  running: "busy",
};
const moment = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** Shows a message above the view, or clears it. */
export function trouble(message) {
  const band = document.getElementById("trouble");
  if (band.textContent.trim() !== (message ?? "")) fill(band, message ? notice("bad", message) : null);
}

export function connectionLost(lost) {
  trouble(lost ? "The service does not answer. Trying again; no job is lost." : null);
}

/** A listener that ignores its event while the last one is still being handled, and shows what goes wrong. */
export function guarded(handle) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    const control = event.currentTarget;
    control.ariaBusy = busy = true;
    trouble(null);
    try {
      await handle(event);
    } catch (error) {
      if (error.name !== "AbortError") trouble(error.message);
    } finally {
      control.ariaBusy = busy = false;
    }
  };
}

export function action(label, handle, properties) {
  return button(label, guarded(handle), properties);
}

export function heading(title, ...beside) {
  document.title = `${title} · Chainwright`;
  return h("div", { class: "heading" }, h("h1", {}, title), beside);
}

export function isUnfinished(job) {
  return job.state === "queued" || job.state === "running";
}

export function jobName(job) {
  return [job.name || words(job.kind), job.variant].filter(Boolean).join(": ");
}

export function jobLink(job, properties) {
  return h("a", { href: `#/jobs/${job.id}`, ...properties }, jobName(job));
}

/** A job's state or, once it has succeeded, its result's status. */
export function badge(job) {
  const state = job.result_status ?? job.state;
  const label = job.stop_requested && isUnfinished(job) ? "stopping" : state;
  return h("span", { class: `badge ${TONES[state] ?? "plain"}` }, words(label));
}

export function submitted(job) {
  return moment.format(new Date(job.created_at));
}

export function field(label, control) {
  return h("label", { class: "field" }, label, control);
}

/** A select from `[value, label]` pairs. */
export function choice(name, choices, properties) {
  return h(
    "select",
    { name, ...properties },
    choices.map(([value, label]) => h("option", { value }, label)),
  );
}
