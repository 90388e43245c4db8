// The choices of how to read a file. Each shows the name by which messages ask for it.

import { h } from "../report/dom.js";
import { choice, field } from "./parts.js";

const TICKS = {
  fill_down: "A blank key means “as above”",
  add_up_repeats: "Add up repeated lines",
  dates_to_periods: "Put dates into their periods",
  skip_outside_horizon: "Skip periods outside the horizon",
  infer_entities: "Take names from the tables that use them",
};
const RENAMES = "chainwright.rename";

/** The browser keeps the user's names for next week's extract, unless it is set to keep nothing. */
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

/** The form's element, and `query()` for the parameters of an import. */
export function readingForm(onchange) {
  const named = (label, name) => h("span", {}, label, " ", h("code", {}, name));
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
        "Decimal mark",
        choice("decimal_mark", [
          ["", "Detect"],
          [".", "Point: 1.5"],
          [",", "Comma: 1,5"],
        ]),
      ),
      field(
        "Dates",
        choice("date_order", [
          ["", "Detect"],
          ["day_first", "Day first"],
          ["month_first", "Month first"],
        ]),
      ),
      field("Encoding", h("input", { name: "encoding", placeholder: "Detect" })),
    ),
    h(
      "div",
      { class: "ticks" },
      Object.entries(TICKS).map(([name, label]) =>
        h("label", {}, h("input", { type: "checkbox", name, value: "true" }), named(label, name)),
      ),
    ),
    field(named("Your names for ours, one a line", "rename"), renames),
  );

  function query() {
    const lines = [...new FormData(form)].flatMap(([name, text]) => text.split("\n").map((it) => [name, it.trim()]));
    return new URLSearchParams(lines.filter(([, value]) => value));
  }

  // Names that were kept take part in the reading, so they are not left out of sight.
  const element = h("details", { open: renames.value !== "" }, h("summary", {}, "How to read the file"), form);
  return { element, query };
}
