// The page's entry point: the address after the "#" picks a view. `../report/` is the report's `static` folder.

import { button, fill, h, notice } from "../report/dom.js";
import { showFailure } from "./alerts.js";
import { compareView } from "./compare.js";
import { jobView } from "./job.js";
import { jobsView } from "./jobs.js";
import { askForKey, showTenant } from "./key.js";
import { newPlanView } from "./new_plan.js";

const VIEWS = [
  [/^#?\/?$/, newPlanView],
  [/^#\/again\/([\w-]+)$/, newPlanView],
  [/^#\/jobs$/, jobsView],
  [/^#\/jobs\/([\w-]+)$/, jobView],
  [/^#\/compare\/([\w-]+)\/([\w-]+)$/, compareView],
];
const main = document.querySelector("main");
let leaving = new AbortController();

/** A view fills its root and may go on updating it until `signal` says that the user has left. */
async function route() {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const root = h("div", { class: "stack" }, h("p", { class: "nothing" }, "Loading…"));
  const [pattern, view] = VIEWS.find(([each]) => each.test(location.hash)) ?? [];
  const section = view === newPlanView ? "#/" : "#/jobs";
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === section ? "page" : null;
  showFailure();
  fill(main, root);
  try {
    if (!view) throw new Error("There is no such page.");
    await view(root, signal, ...pattern.exec(location.hash).slice(1));
  } catch (error) {
    const ways = h("div", { class: "actions" }, button("Try again", route), h("a", { href: "#/jobs" }, "See all jobs"));
    if (!signal.aborted) fill(root, notice("bad", error.message), ways);
  }
}

addEventListener("hashchange", () => {
  route();
  scrollTo(0, 0);
  main.focus({ preventScroll: true });
});
document.getElementById("change-key").onclick = async () => {
  if (await askForKey("Enter a key, or leave the field empty to forget the present one.")) route();
};
showTenant();
route();
