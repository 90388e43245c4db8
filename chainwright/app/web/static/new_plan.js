// Pick an example or drop a file, see its faults, choose options, solve.

import { button, card, fill, h, notice } from "../report/dom.js";
import { faultTable } from "../report/findings.js";
import { count, words } from "../report/format.js";
import { get, jobPath, load, post, submit } from "./api.js";
import { formValues, optionsForm } from "./options.js";
import { failed, heading, jobName, refusal, showRefusal } from "./parts.js";
import { readingForm } from "./reading.js";
import { asFile, chosenUpload, droppedUpload } from "./uploads.js";
import { faultInPageTerms } from "./wording.js";

const FILE_TYPES = ".json,.xlsx,.xlsm,.xls,.ods,.zip,.csv,.tsv,.txt";
const LONGEST_LABEL = 255;
const drafts = new Map();

/** What was chosen and entered at this step of the browser's history, so that Back finds it again. */
function draftHere() {
  if (!drafts.has(history.state)) {
    history.replaceState(Math.random(), "");
    drafts.set(history.state, { source: null, options: {}, reading: {} });
  }
  return drafts.get(history.state);
}

export async function newPlanView(root, signal, earlierJob) {
  const draft = draftHere();
  const [{ items: kinds }, { items: examples }] = await Promise.all([load("kinds", signal), load("examples", signal)]);
  const chosen = h("div", { tabindex: -1, class: "chosen", hidden: true });
  const reading = readingForm(draft.reading, () => draft.source?.members && choose(draft.source));
  let latest = null;

  async function read(source) {
    if (source.path) return { scenario: await get(source.path, signal) };
    const form = new FormData();
    form.append("file", await asFile(source));
    return post(`scenarios/import?${reading.query()}`, form, signal);
  }

  /** A source is an upload, or a `title` and the `path` of a scenario. Of several in a row, only the last is shown. */
  async function choose(source) {
    const attempt = (latest = Symbol());
    // A name belongs to its scenario, and the options to the user.
    if (draft.source && draft.source.title !== source.title) delete draft.options.title;
    draft.source = source;
    chosen.hidden = false;
    fill(chosen, card(source.title, "Checking…"));
    const content = await read(source)
      .then(async ({ scenario, warnings = [] }) => {
        const checked = await post("scenarios/validate", { scenario }, signal);
        const kind = kinds.find((each) => each.name === checked.kind);
        return readyCard(draft, scenario, kind, checked.size, warnings.length ? warnings : checked.warnings, signal);
      })
      .catch((error) => {
        const again = !error.faults?.length && error.status !== undefined && button("Try again", () => choose(source));
        return card(source.title, null, refusal(error), again);
      });
    if (attempt !== latest) return;
    fill(chosen, content).focus({ preventScroll: true });
    chosen.scrollIntoView({ block: "nearest" });
  }

  if (earlierJob && !draft.source) {
    const job = await load(jobPath(earlierJob), signal);
    draft.source = { title: jobName(job), path: `${jobPath(earlierJob)}/scenario`, file: job.labels.file };
    draft.options = { ...formValues(job.options), title: job.variant ? jobName(job) : "" };
  }
  fill(
    root,
    heading("New plan"),
    h("div", { class: "sources" }, uploadCard(choose, reading, signal), examplesCard(kinds, examples, choose)),
    chosen,
  );
  if (draft.source) await choose(draft.source);
}

function uploadCard(onupload, reading, signal) {
  function onchange({ target }) {
    if (target.files.length) onupload(chosenUpload(target.files));
    // So that the same file, once mended, can be chosen again.
    target.value = "";
  }

  const zone = h(
    "label",
    { class: "drop" },
    h("strong", {}, "Drop a file here, or choose one"),
    h("span", { class: "muted" }, "A workbook, JSON, or a folder or zip of CSV files"),
    h("input", { type: "file", accept: FILE_TYPES, multiple: true, onchange }),
  );
  const folder = h("input", { type: "file", webkitdirectory: true, hidden: true, onchange });

  // The whole window takes the drop: a near miss would otherwise replace the page with the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    const onevent = (event) => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type === "drop") droppedUpload(event.dataTransfer).then(onupload, failed("Drop a file"));
    };
    addEventListener(type, onevent, { signal });
  }
  const element = card(
    "Your own scenario",
    "It is checked before anything is solved.",
    zone,
    h(
      "div",
      { class: "folder" },
      button("Choose a folder", () => folder.click()),
      folder,
    ),
    reading.element,
  );
  element.classList.add("upload");
  return element;
}

function examplesCard(kinds, examples, onexample) {
  const start = ({ name, title }) =>
    h(
      "button",
      {
        type: "button",
        onclick: () => onexample({ title: title ?? name, path: `examples/${encodeURIComponent(name)}` }),
        title,
      },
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

function readyCard({ source, options: entered }, scenario, kind, size, warnings, signal) {
  const refused = h("div", { role: "alert" });
  const file = source.members ? source.title : source.file;
  const labels = file ? { file: [...file].slice(0, LONGEST_LABEL).join("") } : {};
  const usualName = scenario.name || source.title;

  async function solve(name, options) {
    fill(refused);
    try {
      const job = await submit("jobs", { scenario: { ...scenario, name }, options, labels }, signal);
      location.hash = `#/jobs/${job.id}`;
    } catch (error) {
      showRefusal(refused, error);
    }
  }

  const facts = [
    file !== usualName && file,
    words(kind.name),
    count(size.rows, "row"),
    `about ${count(size.model_columns, "variable")}`,
  ];
  return card(
    usualName,
    facts.filter(Boolean).join(" · "),
    h(
      "div",
      { class: "stack" },
      warnings.length
        ? [
            notice("warn", `Valid, with ${count(warnings.length, "warning")}.`),
            faultTable("Warnings", warnings.map(faultInPageTerms)),
          ]
        : notice("good", "The scenario is valid."),
      optionsForm(kind, usualName, entered, solve),
      refused,
    ),
  );
}
