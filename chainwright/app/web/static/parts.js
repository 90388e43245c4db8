// What the page's views share.

import { button, fill, h, notice } from "../report/dom.js";
import { faultTable } from "../report/findings.js";
import { count, words } from "../report/format.js";
import { showFailure } from "./alerts.js";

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

/** A handler that shows an error under the name of the control that led to it. Leaving the view is no error. */
export function failed(label) {
  return (error) => error.name === "AbortError" || showFailure(`“${label}” failed.`, error.message);
}

/** A listener that ignores its event while the last one is still being handled, and shows what goes wrong. */
export function guarded(label, handle) {
  let busy = false;
  return async (event) => {
    event.preventDefault();
    if (busy) return;
    const control = event.currentTarget;
    control.ariaBusy = busy = true;
    showFailure();
    try {
      await handle(event);
    } catch (error) {
      failed(label)(error);
    } finally {
      control.ariaBusy = busy = false;
    }
  };
}

export function action(label, handle, properties) {
  return button(label, guarded(label, handle), properties);
}

export function heading(title, ...beside) {
  document.title = `${title} · Chainwright`;
  return h("div", { class: "heading" }, h("h1", {}, title), beside);
}

export function isUnfinished(job) {
  return job.state === "queued" || job.state === "running";
}

/** A cancelled job's plan is gone, so its last figures describe nothing that can be had. */
export function progressOf(job) {
  return job.state === "cancelled" ? null : job.progress;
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

export function refusal({ message, advice, faults }) {
  if (!faults?.length) return notice("bad", message, advice);
  const headline = notice("bad", `${count(faults.length, "fault")} to mend.`, "Nothing was stored.");
  return h("div", { class: "stack" }, headline, faultTable("Faults", faults));
}

/** Puts a refusal where it is seen, however low in the window its button was. */
export function showRefusal(place, error) {
  fill(place, refusal(error)).scrollIntoView({ block: "nearest" });
}

/** Fills a form in from `values`, by its controls' names, and writes there what the user then enters. */
export function keepValues(form, values) {
  const property = (control) => (control.type === "checkbox" ? "checked" : "value");
  for (const control of [...form.elements].filter(({ name }) => Object.hasOwn(values, name))) {
    control[property(control)] = values[control.name];
    if (control.selectedIndex < 0) control.selectedIndex = 0;
  }
  form.addEventListener("input", ({ target }) => (values[target.name] = target[property(target)]));
  return form;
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
