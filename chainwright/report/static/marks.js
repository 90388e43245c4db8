// The shapes of a timeline. Each turns a mark and its box in pixels into ECharts graphic elements.

import { FONT, textWidth } from "./chart.js";
import { INK, MUTED } from "./colours.js";

const NARROWEST_CUT_LABEL = 48;
export const LABEL_FONT = `500 11px ${FONT}`;

function rect(box, style, r = 0) {
  return { type: "rect", shape: { ...box, r }, style };
}

/** The mark's label, if it fits whole or there is room for a useful part of it. */
function label({ label: text, fit }, box, { align = "center", fill = INK } = {}) {
  if (!text) return [];
  const room = box.width - (align === "center" ? 4 : 10);
  if (room < NARROWEST_CUT_LABEL && textWidth(text, LABEL_FONT) > room) return [];
  const x = box.x + (align === "center" ? box.width / 2 : 6);
  const style = { text: fit(text, room), font: LABEL_FONT, fill, align, verticalAlign: "middle" };
  return [{ type: "text", silent: true, z2: 10, style: { ...style, x, y: box.y + box.height / 2 + 0.5 } }];
}

/** The box less a hairline, which parts it from its neighbour, but never too thin to see. */
function parted(box) {
  return { ...box, width: Math.max(box.width - 1, 1) };
}

function stripes(colour) {
  const canvas = Object.assign(document.createElement("canvas"), { width: 8, height: 8 });
  const pen = Object.assign(canvas.getContext("2d"), { strokeStyle: colour, lineWidth: 2 });
  pen.stroke(new Path2D("M-2 10L10 -2M-2 2L2 -2M6 10L10 6"));
  return { image: canvas, repeat: "repeat" };
}

export const SHAPES = {
  /** Something going on. */
  bar: (mark, box, opacity) => [
    rect(parted(box), { fill: mark.colour, opacity }, 2),
    ...(opacity === 1 ? label(mark, box) : []),
  ],

  /** Time lost between two bars. */
  link: (mark, box, opacity) => [
    rect({ ...parted(box), y: box.y + box.height * 0.3, height: box.height * 0.4 }, { fill: mark.colour, opacity }),
  ],

  /** Getting ready. */
  hatch: (mark, box, opacity) => [
    rect(parted(box), { fill: stripes(mark.colour), opacity: opacity * 0.7 }, 2),
    ...label(mark, box, { align: "left" }),
  ],

  /** A period, filled from the bottom as far as its capacity is used. */
  gauge(mark, box, opacity) {
    const height = box.height * Math.min(mark.level, 1);
    return [
      rect(parted(box), { fill: mark.colour, opacity: opacity * 0.22 }),
      rect({ ...parted(box), y: box.y + box.height - height, height }, { fill: mark.colour, opacity }),
    ];
  },

  /** Words over other marks, or over nothing. */
  caption: (mark, box) => label(mark, box, { align: "left", fill: mark.muted ? MUTED : INK }),

  /** An event at the mark's start. */
  post: (mark, box, opacity) => [
    {
      ...rect({ x: box.x - 2, y: box.y - 2, width: 3, height: box.height + 4 }, { fill: mark.colour, opacity }, 1),
      z2: 5,
    },
    // Something wider to point at.
    { ...rect({ ...box, x: box.x - 6, width: 11 }, { fill: "transparent" }), z2: 5 },
  ],

  /** An event within the mark's span. */
  diamond(mark, box) {
    const [x, y, r] = [box.x + box.width / 2, box.y + box.height / 2, Math.max(2, Math.min(7, box.width / 2))];
    const points = [
      [x - r, y],
      [x, y - r],
      [x + r, y],
      [x, y + r],
    ];
    return [{ type: "polygon", shape: { points }, style: { fill: mark.colour } }];
  },
};
