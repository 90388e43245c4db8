// An ECharts chart as an element, and the parts of an option that all charts share.

import { INK, MUTED, RULE } from "./colours.js";
import { h } from "./dom.js";
import { plain, tick } from "./format.js";
import { shortener } from "./labels.js";
import { most } from "./rows.js";

export const FONT = getComputedStyle(document.documentElement).getPropertyValue("--font");
const LABELS = `12px ${FONT}`;
const ruler = document.createElement("canvas").getContext("2d");

/** Draws itself once it has a size, follows that size, and frees its canvas on leaving the page. */
class ChartElement extends HTMLElement {
  #chart;
  #option;
  #onpick;
  #observer = new ResizeObserver(() => (this.#chart ? this.#chart.resize() : this.#paint()));

  connectedCallback() {
    this.#observer.observe(this);
  }

  disconnectedCallback() {
    this.#observer.disconnect();
    this.#chart?.dispose();
    this.#chart = undefined;
  }

  /** `onpick` gets what is clicked, as a tooltip does. */
  draw(option, height, onpick) {
    this.#option = option;
    this.#onpick = onpick;
    this.style.height = `${height}px`;
    if (this.#chart) this.#paint();
    return this;
  }

  #paint() {
    if (!this.clientWidth || !this.#option) return;
    if (!this.#chart) {
      // At least two dots a pixel, so that it prints sharp.
      this.#chart = echarts.init(this, null, { devicePixelRatio: Math.max(2, devicePixelRatio) });
      // A tap is the only way to a tooltip on a touch screen, so it picks nothing.
      this.#chart.on("click", (picked) => matchMedia("(hover: none)").matches || this.#onpick?.(picked));
    }
    const common = { animation: false, textStyle: { fontFamily: FONT, color: INK } };
    this.#chart.setOption({ ...common, ...this.#option }, { notMerge: true });
  }
}

customElements.define("plan-chart", ChartElement);

/** An empty chart: call `draw(option, height)`. The label stands in for it in a screen reader. */
export function chart(label) {
  return h("plan-chart", { role: "img", "aria-label": label });
}

/**
 * A tooltip. `describe` turns what is pointed at into `[title, ...[label, value]]`.
 * ECharts would read a string as HTML, so it is only ever handed elements.
 */
export function tooltip(describe, trigger = "item") {
  return {
    trigger,
    confine: true,
    transitionDuration: 0,
    borderColor: RULE,
    axisPointer: { type: "none" },
    formatter(pointed) {
      const [title, ...facts] = describe(trigger === "axis" ? pointed[0] : pointed);
      const lines = facts.map(([label, value]) => [h("dt", {}, label), h("dd", {}, value)]);
      return h("div", { class: "tip" }, h("strong", {}, title), h("dl", {}, lines));
    },
  };
}

export function valueAxis(extra = {}) {
  return {
    type: "value",
    axisLine: { show: false },
    axisTick: { show: false },
    splitLine: { lineStyle: { color: RULE } },
    ...extra,
    axisLabel: { color: MUTED, formatter: (value) => tick(value), hideOverlap: true, ...extra.axisLabel },
  };
}

export function textWidth(text, font = LABELS) {
  ruler.font = font;
  return ruler.measureText(text).width;
}

/** A function from one of these names and a width in pixels to as much of it as fits, with what tells it apart. */
export function fitter(names, font = LABELS) {
  const shorten = shortener(names.map(plain));
  return (name, width) => {
    const text = shorten(plain(name), (shorter) => textWidth(shorter, font) <= width);
    // ECharts keeps the widths of texts in a plain object, which a name such as "constructor" would corrupt.
    return text in {} ? `${text}\u200b` : text;
  };
}

export function nameAxis(labels, extra = {}) {
  const fit = fitter(labels);
  const { width = 110, ...axisLabel } = extra.axisLabel ?? {};
  return {
    type: "category",
    data: labels.map(plain),
    axisLine: { lineStyle: { color: RULE } },
    axisTick: { show: false },
    ...extra,
    axisLabel: { color: MUTED, formatter: (label) => fit(label, width), hideOverlap: true, ...axisLabel },
  };
}

/** The room to give these labels, in pixels. Longer ones are cut. */
export function labelWidth(labels) {
  const widths = labels.map((label) => textWidth(label) + 8);
  return Math.min(190, most(widths, 44));
}

/** Says, where the page offers it, that a chart's decisions can be clicked. */
export function pinHint({ pin }, what) {
  return pin && h("p", { class: "muted hint" }, `Click ${what} to forbid or force it in a variant.`);
}

export function swatch(colour, shape = "box") {
  return h("span", { class: `swatch ${shape}`, style: { "--colour": colour } });
}

/** A key to a chart, from `[label, colour, shape]` entries. */
export function legend(entries) {
  const items = entries.map(([label, colour, shape]) => h("li", {}, swatch(colour, shape), label));
  return h("ul", { class: "legend" }, items);
}
