// Controls that charts and tables share. All are native elements, and so work by keyboard.

import { swatch } from "./chart.js";
import { button, fill, h } from "./dom.js";
import { number } from "./format.js";

/** A labelled list of choices. `onpick` gets the position of the chosen one. */
export function picker(label, choices, onpick) {
  const options = choices.map((choice) => h("option", {}, choice));
  const select = h("select", { "aria-label": label, onchange: () => onpick(select.selectedIndex) }, options);
  return h("label", { class: "inline" }, label, select);
}

/** Hands `onpage` one page of items at a time. `show(items)` starts again from the first, and `update(items)` stays. */
export function pager(size, onpage) {
  let items = [];
  let first = 0;
  const place = h("span", { class: "muted", "aria-live": "polite" });
  const previous = button("Previous", () => first > 0 && turn(first - size));
  const next = button("Next", () => first + size < items.length && turn(first + size));
  const element = h("div", { class: "pager" }, place, previous, next);

  function turn(to) {
    first = to;
    const page = items.slice(first, first + size);
    element.hidden = items.length <= size;
    place.textContent = `${number(first + 1)}–${number(first + page.length)} of ${number(items.length)}`;
    // A disabled button would drop the keyboard's focus.
    previous.ariaDisabled = first === 0;
    next.ariaDisabled = first + size >= items.length;
    onpage(page);
  }

  function show(all, from = 0) {
    items = all;
    turn(from < all.length ? from : 0);
  }

  return { element, show, update: (all) => show(all, first) };
}

/** A legend of `[name, colour]` entries, in which one can be singled out. `onpick` gets its name, or null. */
export function spotlight(entries, onpick) {
  let chosen = null;
  const buttons = entries.map(([name, colour]) =>
    button([swatch(colour), name], () => pick(name === chosen ? null : name), { "aria-pressed": "false" }),
  );

  function pick(name) {
    chosen = name;
    for (const [position, each] of buttons.entries()) each.ariaPressed = entries[position][0] === name;
    onpick(name);
  }

  return h("div", { class: "legend spotlight", role: "group", "aria-label": "Single one out" }, buttons);
}

/** Tabs from `{label, badge, build}` entries. A panel is built when it is shown. */
export function tabs(label, entries) {
  const panel = h("div", { role: "tabpanel" });
  const buttons = entries.map((entry, position) =>
    button([entry.label, entry.badge && [" ", h("span", { class: "count" }, entry.badge)]], () => open(position), {
      role: "tab",
    }),
  );

  function open(chosen) {
    buttons.forEach((tab, position) => {
      tab.ariaSelected = position === chosen;
      tab.tabIndex = position === chosen ? 0 : -1;
    });
    panel.ariaLabel = entries[chosen].label;
    fill(panel, entries[chosen].build());
  }

  function onkeydown(event) {
    const at = buttons.indexOf(event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const tab = buttons.at(to % buttons.length);
    tab.focus();
    tab.click();
  }

  open(0);
  return h("div", {}, h("div", { role: "tablist", "aria-label": label, onkeydown }, buttons), panel);
}
