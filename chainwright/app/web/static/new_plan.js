// Pick an example or drop a file, see its faults, choose options, solve.

import { card, fill, h, notice } from "../report/dom.js";
import { faultTable } from "../report/findings.js";
import { count, words } from "../report/format.js";
import { get, jobPath, post } from "./api.js";
import { optionsForm } from "./options.js";
import { heading } from "./parts.js";
import { readingForm } from "./reading.js";

const FILE_TYPES = ".json,.xlsx,.xlsm,.xls,.ods,.zip";

export async function newPlanView(root, signal, earlierJob) {
  const [{ items: kinds }, { items: examples }] = await Promise.all([get("kinds", signal), get("examples", signal)]);
  const chosen = h("div", { tabindex: -1, class: "chosen", hidden: true });
  let latest = null;

  /** `read` gives `{scenario, warnings}`. Of several choices in a row, only the last is shown. */
  async function choose(title, read) {
    const attempt = (latest = Symbol());
    chosen.hidden = false;
    fill(chosen, card(title, "Checking…"));
    const content = await read()
      .then(async ({ scenario, warnings = [] }) => {
        const checked = await post("scenarios/validate", { scenario }, signal);
        const kind = kinds.find((each) => each.name === checked.kind);
        return readyCard(title, scenario, kind, checked.size, warnings.length ? warnings : checked.warnings, signal);
      })
      .catch((error) => card(title, null, refusal(error)));
    if (attempt !== latest) return;
    fill(chosen, content).focus({ preventScroll: true });
    chosen.scrollIntoView({ block: "nearest" });
  }

  const fetched = (title, path) => choose(title, async () => ({ scenario: await get(path, signal) }));
  const uploaded = (file, reading) =>
    choose(file.name, () => {
      const form = new FormData();
      form.append("file", file);
      return post(`scenarios/import?${reading}`, form, signal);
    });

  fill(
    root,
    heading("New plan"),
    h("div", { class: "sources" }, uploadCard(uploaded, signal), examplesCard(kinds, examples, fetched)),
    chosen,
  );
  if (earlierJob) await fetched("The earlier job's scenario", `${jobPath(earlierJob)}/scenario`);
}

function uploadCard(onfile, signal) {
  let file = null;
  const input = h("input", { type: "file", accept: FILE_TYPES, onchange: () => take(input.files[0]) });
  const zone = h(
    "label",
    { class: "drop" },
    h("strong", {}, "Drop a file here, or choose one"),
    h("span", { class: "muted" }, "A workbook, a zip of tables, or JSON"),
    input,
  );
  const reading = readingForm(() => take(file));

  function take(given) {
    if (!given) return;
    file = given;
    onfile(file, reading.query());
    // So that the same file, once mended, can be chosen again.
    input.value = "";
  }

  // The whole window takes the drop: a near miss would otherwise replace the page with the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    const onevent = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") take(event.dataTransfer.files[0]);
    };
    addEventListener(type, onevent, { signal });
  }
  const element = card(
    "Your own scenario",
    "It is checked before anything is solved.",
    zone,
    reading.element,
  );
  element.classList.add("upload");
  return element;
}

function examplesCard(kinds, examples, onexample) {
  const start = ({ name, title }) =>
    h(
      "button",
      { type: "button", onclick: () => onexample(title ?? name, `examples/${encodeURIComponent(name)}`), title },
      name,
    );
  const entry = (kind) =>
    h(
      "li",
      {},
      h("div", {}, h("strong", {}, kind.title), h("p", { class: "muted" }, kind.question)),
      h(
        "div",
        { class: "actions" },
        examples.filter((example) => example.kind === kind.name).map(start),
        h("a", { href: `.${kind.template}`, download: true, "aria-label": `Template for ${kind.title}` }, "Template"),
      ),
    );
  return card("Examples", "Try one, or fill in a kind's template.", h("ul", { class: "kinds" }, kinds.map(entry)));
}

function readyCard(title, scenario, kind, size, warnings, signal) {
  const refused = h("div", { role: "alert" });

  async function solve(options) {
    try {
      const job = await post("jobs", { scenario, options }, signal);
      location.hash = `#/jobs/${job.id}`;
    } catch (error) {
      fill(refused, refusal(error));
    }
  }

  return card(
    scenario.name || title,
    `${words(kind.name)} · ${count(size.rows, "row")} · about ${count(size.model_columns, "variable")}`,
    h(
      "div",
      { class: "stack" },
      warnings.length
        ? [notice("warn", `Valid, with ${count(warnings.length, "warning")}.`), faultTable("Warnings", warnings)]
        : notice("good", "The scenario is valid."),
      optionsForm(kind, solve),
      refused,
    ),
  );
}

function refusal({ message, faults }) {
  if (!faults?.length) return notice("bad", message);
  const headline = notice("bad", `${count(faults.length, "fault")} to mend.`, "Nothing was stored.");
  return h("div", { class: "stack" }, headline, faultTable("Faults", faults));
}
