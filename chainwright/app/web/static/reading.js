// The choices of how to read a file.

import { h } from "../report/dom.js";
import { choice, field, keepValues } from "./parts.js";
import { READING_LABELS } from "./wording.js";

const TICKS = ["fill_down", "add_up_repeats", "dates_to_periods", "skip_outside_horizon", "infer_entities"];
const RENAMES = "chainwright.rename";

/** The browser keeps the user's names for next week's extract, unless it is set to keep nothing. */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

/** The form's element, and `query()` for the parameters of an import. It starts from `values`, and keeps them up to date. */
export function readingForm(values, onchange) {
  const renames = h("textarea", {
    name: "rename",
    rows: 3,
    spellcheck: "false",
    placeholder: "Sales orders=demand\nQty=maximum\nStatus=#",
    oninput: () => stored((storage) => storage.setItem(RENAMES, renames.value)),
  });
  renames.value = stored((storage) => storage.getItem(RENAMES)) ?? "";
  const form = h(
    "form",
    { class: "reading", onchange, onsubmit: (event) => event.preventDefault() },
    h(
      "div",
      { class: "fields" },
      field(
        READING_LABELS.decimal_mark,
        choice("decimal_mark", [
          ["", "Detect"],
          [".", "Point: 1.5"],
          [",", "Comma: 1,5"],
        ]),
      ),
      field(
        READING_LABELS.date_order,
        choice("date_order", [
          ["", "Detect"],
          ["day_first", "Day first"],
          ["month_first", "Month first"],
        ]),
      ),
      field(READING_LABELS.encoding, h("input", { name: "encoding", placeholder: "Detect" })),
    ),
    h(
      "div",
      { class: "ticks" },
      TICKS.map((name) => h("label", {}, h("input", { type: "checkbox", name, value: "true" }), READING_LABELS[name])),
    ),
    field(`${READING_LABELS.rename}, one a line`, renames),
  );
  keepValues(form, values);

  function query() {
    const lines = [...new FormData(form)].flatMap(([name, text]) => text.split("\n").map((it) => [name, it.trim()]));
    return new URLSearchParams(lines.filter(([, value]) => value));
  }

  // Choices that were kept take part in the reading, so they are not left out of sight.
  const element = h("details", { open: query().size > 0 }, h("summary", {}, "How to read the file"), form);
  return { element, query };
}
