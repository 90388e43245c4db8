// Making a variant of a job: a dialog that gathers changes, and solves them as a new job.

import { tabs } from "../report/controls.js";
import { button, fill, h } from "../report/dom.js";
import { get, jobPath, submit } from "./api.js";
import { figuresForm, pinForm } from "./change_forms.js";
import { changeText, tablesOf } from "./changes.js";
import { field, guarded, showRefusal } from "./parts.js";

const LONGEST_NAME = 200;

/** Submits the variant and opens its page. A planner's question must not reach the system that hears of the job. */
export async function solveVariant(job, name, changes, signal) {
  const { items } = await submit(
    `${jobPath(job.id)}/variants`,
    { variants: [{ name, changes }], webhook_url: "" },
    signal,
  );
  location.hash = `#/jobs/${items[0].id}`;
}

/** The dialog's `element`, and `open(pin)`, where a pin is optional. Closing it keeps what was gathered. */
export function whatIf(job, scenario, signal) {
  const element = h("dialog", { class: "what-if", "aria-label": "What if" });
  let editor = null;

  async function open(pin) {
    editor ??= variantEditor(job, tablesOf(await get("../openapi.json", signal), scenario), signal);
    if (!element.hasChildNodes()) fill(element, editor.element);
    if (pin) editor.showPin(pin);
    // A click that led to Close asked for nothing.
    element.onclose = pin ? editor.dropPin : null;
    element.showModal();
  }

  return { element, open };
}

function variantEditor(job, tables, signal) {
  const changes = [];
  const [figures, pins] = [figuresForm(tables), pinForm(tables.find(({ name }) => name === "pins"))];
  const list = h("ol", { class: "changes", "aria-label": "Changes" });
  const name = h("input", { maxlength: LONGEST_NAME });
  const refused = h("div", { role: "alert" });
  let inUse = figures;
  // What is filled in counts as a change too, so that a variant of one change takes one button.
  const gathered = () => [...changes, inUse.read()].filter(Boolean);

  function usualName() {
    const letters = [...gathered().map(changeText).join("; ")];
    return letters.length > LONGEST_NAME ? `${letters.slice(0, LONGEST_NAME - 1).join("")}…` : letters.join("");
  }

  function reflect() {
    name.placeholder = usualName();
    another.ariaDisabled = !inUse.read();
  }

  function listChanges() {
    const remove = (at) => () => {
      changes.splice(at, 1);
      listChanges();
      another.focus();
    };
    const item = (change, at) =>
      h(
        "li",
        {},
        h("span", {}, changeText(change)),
        button("Remove", remove(at), { "aria-label": `Remove ${changeText(change)}` }),
      );
    fill(list, changes.map(item)).hidden = !changes.length;
    reflect();
  }

  function keep() {
    if (!inUse.read()) return;
    changes.push(inUse.read());
    inUse.clear();
    listChanges();
  }

  async function solve() {
    fill(refused);
    try {
      if (!gathered().length)
        throw new Error(inUse === pins ? "Choose whether to force or forbid." : "Give an amount.");
      await solveVariant(job, name.value.trim() || usualName(), gathered(), signal);
    } catch (error) {
      showRefusal(refused, error);
    }
  }

  const another = button("Keep this and add another", keep);
  const panel = (form) => () => {
    // A change that is filled in must not vanish with its tab.
    if (form !== inUse) keep();
    inUse = form;
    reflect();
    return form.element;
  };
  const forms = tabs("Sort of change", [
    { label: "Change figures", build: panel(figures) },
    { label: "Pin a decision", build: panel(pins) },
  ]);
  const element = h(
    "form",
    { class: "stack", onsubmit: guarded("Solve", solve), oninput: reflect, onchange: reflect },
    h(
      "header",
      {},
      h("h2", {}, "What if"),
      h("p", { class: "muted" }, "A variant is this scenario with your changes, solved with the same options."),
    ),
    list,
    forms,
    h("div", {}, another),
    field("Name", name),
    refused,
    h(
      "div",
      { class: "actions" },
      h("button", { class: "primary" }, "Solve the variant"),
      button("Close", () => element.parentElement.close()),
    ),
  );

  function showPin(row) {
    forms.querySelectorAll("[role=tab]")[1].click();
    pins.show(row);
    reflect();
  }

  function dropPin() {
    pins.clear();
    reflect();
  }

  listChanges();
  return { element, showPin, dropPin };
}
