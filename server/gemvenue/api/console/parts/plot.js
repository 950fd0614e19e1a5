// What the charts share: a drawing the size of its panel, scales and ticks.

import { h, redraw } from "../lib/dom.js";

const sizes = new Map();

/** `draw` gets the plot area `{left, right, top, bottom}` in pixels, and returns SVG. */
export function plot(label, draw) {
  const { width, height } = sizes.get(label) ?? {};
  const updated = ({ clientWidth, clientHeight }) => {
    if (clientWidth === width && clientHeight === height) return;
    sizes.set(label, { width: clientWidth, height: clientHeight });
    redraw();
  };
  const area = { left: 12, right: width - 54, top: 14, bottom: height - 24 };
  return h(
    ".plot",
    { updated },
    width > 0 && h("svg", { role: "img", "aria-label": label, width, height }, draw(area)),
  );
}

export const scale = (low, high, from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

/** About `most` round values from `low` to `high`, no closer than `least`. */
export function ticks(low, high, most, least) {
  const rough = Math.max((high - low) / most, least);
  const power = 10 ** Math.floor(Math.log10(rough));
  return multiples(low, high, power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999));
}

export function multiples(low, high, step) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

export const gridLine = (area, y, text) => [
  h("line.grid", { x1: area.left, x2: area.right, y1: y, y2: y }),
  h("text", { x: area.right + 8, y: y + 4 }, text),
];

export const bottomLabel = (area, x, text) => h("text", { x, y: area.bottom + 16, "text-anchor": "middle" }, text);
