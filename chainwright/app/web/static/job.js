// One job: live while it runs, and then however it ended.

import { fill, h, notice, stack } from "../report/dom.js";
import { words } from "../report/format.js";
import { resultView } from "../report/result.js";
import { solverName } from "../report/summary.js";
import { download, jobPath, load, persist, request, resultOf } from "./api.js";
import { remedies } from "./changes.js";
import { follow } from "./live.js";
import { optionsText } from "./options.js";
import { action, badge, failed, heading, isUnfinished, jobLink, jobName, submitted } from "./parts.js";
import { baselineOf, variantsView } from "./variants.js";
import { solveVariant, whatIf } from "./what_if.js";

const DOWNLOADS = [
  ["Workbook", "result.xlsx", "xlsx"],
  ["JSON", "result", "json"],
  ["Report", "report", "html"],
];

export async function jobView(root, signal, id) {
  let job = await load(jobPath(id), signal);
  const baseline = await baselineOf(job, signal);
  const state = h("span", { role: "status" }, badge(job));
  const labels = Object.entries(job.labels).map(([name, value]) => ` · ${name}: ${value}`);
  const origin = job.parent_id && [" · Variant of ", baseline ? jobLink(baseline) : "a job that was erased"];
  const about = h("p", { class: "muted" }, `${words(job.kind)} · ${submitted(job)}`, labels, origin);
  const options = h("p", { class: "muted" }, optionsText(job.options));
  const actions = h("div", { class: "actions" });
  const body = h("div", {});
  const title = heading(job.variant ?? jobName(job), state);
  fill(root, h("header", { class: "job" }, h("div", { class: "tools top" }, title, actions), about, options), body);

  if (isUnfinished(job)) job = await follow(job, { state, actions, body }, signal);
  const [result, scenario, variants] = await Promise.all([
    persist(() => resultOf(id, signal), signal),
    load(`${jobPath(id)}/scenario`, signal),
    variantsView(job, baseline, signal),
  ]);
  const dialog = whatIf(job, scenario, signal);
  // Stop and Cancel are about to go, and the keyboard must keep its place.
  if (actions.contains(document.activeElement)) root.parentElement.focus({ preventScroll: true });
  fill(state, badge(job));
  fill(
    actions,
    result && downloads(job),
    action("What if…", () => dialog.open(), { class: "primary" }),
    h("a", { class: "button", href: `#/again/${id}` }, "Solve again"),
    action("Erase", () => erase(job)),
  );
  if (result && !job.options.solver) options.append(` · Solved by ${solverName(result.solver)}`);
  const mend = () => solveVariant(job, "Diagnosis applied", remedies(result.diagnosis, scenario), signal);
  const extras = {
    pin: (row) => dialog.open(row).catch(failed("What if…")),
    mend: action("Make these changes and solve", mend, { class: "primary" }),
    variants: variants.element,
  };
  fill(
    body,
    stack(ending(job, result), result ? resultView(result, scenario, extras) : variants.element),
    dialog.element,
  );
  await variants.follow().catch(failed("Variants"));
}

function ending({ state, error }, result) {
  if (state === "cancelled") return notice("plain", "Cancelled.", "The job was abandoned, and its plan with it.");
  if (state === "failed")
    return notice(
      "bad",
      "The job failed.",
      error.message,
      result?.plan && " The best plan that it had found is below.",
    );
  return null;
}

function downloads(job) {
  const stem =
    jobName(job)
      .replace(/[^\p{L}\p{N}]+/gu, "-")
      .slice(0, 60)
      .replace(/^-|-$/g, "") || job.id;
  const save = ([label, route, suffix]) =>
    action(label, () => download(`${jobPath(job.id)}/${route}`, `${stem}.${suffix}`));
  return h(
    "div",
    { class: "joined", role: "group", "aria-label": "Download" },
    h("span", { class: "muted" }, "Download"),
    DOWNLOADS.map(save),
  );
}

async function erase(job) {
  if (!confirm("Erase this job, with its scenario and result? This cannot be undone.")) return;
  await request(jobPath(job.id), { method: "DELETE" });
  location.hash = "#/jobs";
}
