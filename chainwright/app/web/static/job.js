// One job: live while it runs, and then however it ended.

import { fill, h, notice } from "../report/dom.js";
import { resultView } from "../report/result.js";
import { method } from "../report/summary.js";
import { words } from "../report/format.js";
import { download, get, jobPath, request, resultOf } from "./api.js";
import { follow } from "./live.js";
import { action, badge, heading, isUnfinished, jobName, submitted } from "./parts.js";

const DOWNLOADS = [
  ["Workbook", "result.xlsx", "xlsx"],
  ["JSON", "result", "json"],
  ["Report", "report", "html"],
];

export async function jobView(root, signal, id) {
  let job = await get(jobPath(id), signal);
  const state = h("span", { role: "status" }, badge(job));
  const about = h("p", { class: "muted" }, `${words(job.kind)} · ${submitted(job)}`);
  const actions = h("div", { class: "actions" });
  const body = h("div", {});
  fill(root, h("div", { class: "tools top" }, h("div", {}, heading(jobName(job), state), about), actions), body);

  if (isUnfinished(job)) job = await follow(job, { state, actions, body }, signal);
  const [result, scenario] = await Promise.all([resultOf(id, signal), get(`${jobPath(id)}/scenario`, signal)]);
  // Stop and Cancel are about to go, and the keyboard must keep its place.
  if (actions.contains(document.activeElement)) root.parentElement.focus({ preventScroll: true });
  fill(state, badge(job));
  fill(
    actions,
    result && downloads(job),
    h("a", { class: "button", href: `#/again/${id}` }, "Solve again"),
    action("Erase", () => erase(job)),
  );
  if (result) about.textContent = `${method(result)} · ${submitted(job)}`;
  fill(body, h("div", { class: "stack" }, ending(job, result), result && resultView(result, scenario)));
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
