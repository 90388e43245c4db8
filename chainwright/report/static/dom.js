// Elements. Strings become text nodes and nothing is ever parsed as HTML, so no name can turn into markup.

import { plain } from "./format.js";

/** An element. `on…` properties are listeners, `style` is an object, and null or false leaves an attribute out. */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (value == null || value === false) continue;
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") for (const rule of Object.entries(value)) element.style.setProperty(...rule);
    else element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replaces an element's children, skipping null and false. */
export function fill(element, ...children) {
  const shown = children.flat(Infinity).filter((child) => child != null && child !== false);
  element.replaceChildren(...shown.map((child) => (typeof child === "string" ? plain(child) : child)));
  return element;
}

export function button(label, onclick, properties = {}) {
  return h("button", { type: "button", onclick, ...properties }, label);
}

export function card(title, caption, ...children) {
  return h(
    "section",
    { class: "card", "aria-label": title },
    h("header", {}, h("h2", {}, title), caption ? h("p", { class: "muted" }, caption) : null),
    children,
  );
}

export function stack(...children) {
  return h("div", { class: "stack" }, children);
}

/** A message in a coloured band. The tone is good, warn, bad or plain. */
export function notice(tone, headline, ...detail) {
  return h("div", { class: `notice ${tone}` }, h("strong", {}, headline), " ", detail);
}

export function nothing(text) {
  return h("p", { class: "nothing" }, text);
}
