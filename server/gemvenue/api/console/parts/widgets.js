// The small pieces that every view is made of.

import { h } from "../lib/dom.js";
import { count, seriesName } from "../lib/format.js";
import { live } from "../lib/live.js";
import { href, place } from "../lib/route.js";

const TONES = {
  good: ["open", "live", "connected", "enabled", "quoting", "filled", "passed"],
  warn: ["pre-open", "opening", "unopened", "limit", "adjusted", "pending", "connecting", "self-help", "running"],
  bad: ["halted", "nullified", "blocked", "purged", "reconnecting", "rejected", "failed"],
};

export function badge(state) {
  return h("span.badge", { class: Object.keys(TONES).find((tone) => TONES[tone].includes(state)) }, state);
}

/** `options` are `tools` for the heading, and `fit` for a panel that is only as tall as its content. */
export function panel(title, options, ...content) {
  return h(
    "section.panel",
    { key: title, "aria-label": title, class: options.fit && "fit" },
    h("header", h("h2", title), h(".tools", options.tools)),
    h(".content", content),
  );
}

export const empty = (...text) => h("p.empty", text);

/** The route's answer as `draw` shows it, or else why there is none. */
export function loaded(route, draw) {
  const { body, error } = live(route);
  if (error) return h("p.empty.error", { role: "alert" }, error);
  return body === undefined ? empty("Loading…") : draw(body);
}

export function details(pairs) {
  return h(
    "dl.details",
    pairs.map(([name, value]) => h("div", h("dt", name), h("dd", value || "–"))),
  );
}

export function meter(value, limit) {
  if (!limit) return h("span.faint", "off");
  const share = Math.min(1, value / limit);
  return h(
    "span.meter",
    { class: value > limit ? "bad" : share >= 0.8 && "warn" },
    h("span.track", h("span", { style: `width:${100 * share}%` })),
    count(value),
    h("span.faint", `/ ${count(limit)}`),
  );
}

export const side = (name, text = name) => h("span", { class: name === "buy" ? "bid" : "ask" }, text);

export const seriesLink = (osi) => h("a", { href: href({ view: "series", osi }), title: osi }, seriesName(osi));

export const orderLink = (id, text) => h("a", { href: href({ ...place(), trade: null, order: id }) }, text);

export const tradeLink = (id, text) => h("a", { href: href({ ...place(), order: null, trade: id }) }, text);

/** Links that choose one value of a key in the address. */
export function tabs(label, choices) {
  return h(
    "nav.tabs",
    { "aria-label": label },
    choices.map(({ to, current, text }) => h("a", { href: href(to), "aria-current": current && "true" }, text)),
  );
}
