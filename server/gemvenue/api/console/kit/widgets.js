// The small pieces that every view is made of.

import { count, legible, seriesName } from "../lib/format.js";
import { useLive, useOnce } from "../lib/live.js";
import { choose, go, href, place } from "../lib/route.js";
import { component, h } from "../lib/view.js";

/** @typedef {import("../lib/view.js").Children} Children */

const TONES = {
  good: ["open", "live", "connected", "enabled", "quoting", "filled", "passed", "met"],
  warn: [
    "pre-open",
    "opening",
    "unopened",
    "limit",
    "adjusted",
    "pending",
    "connecting",
    "self-help",
    "running",
    "shrinking",
    "hold",
    "wait",
  ],
  bad: ["halted", "nullified", "blocked", "purged", "reconnecting", "rejected", "failed", "missed"],
};

/** @param {string} state */
export function badge(state) {
  return h("span.badge", { class: Object.keys(TONES).find((tone) => TONES[tone].includes(state)) }, state);
}

/**
 * @param {string} title
 * @param {{ tools?: Children, class?: string }} options The class `fit` makes it only as tall as its content
 * @param {...Children} content
 */
export function panel(title, options, ...content) {
  return h(
    "section.panel",
    { key: title, "aria-label": title, class: options.class },
    h("header", h("h2", title), h(".tools", options.tools)),
    h(".content", ...content),
  );
}

/** @param {...Children} text */
export const empty = (...text) => h("p.empty", ...text);

/**
 * Says that what the address names is not there.
 * @param {string} text
 */
export const missing = (text) => h("p.about.error", { role: "alert" }, text);

/**
 * The answer as `draw` shows it, under any warning of what it leaves out, or else why there is none.
 * @param {import("../lib/live.js").Answer} answer
 * @param {(body: any) => Children} draw
 */
export function answered({ body, error, warning }, draw) {
  if (error) return h("p.empty.error", { role: "alert" }, error);
  if (body === undefined) return empty("Loading…");
  return [warning && h("p.about.as-of", { role: "alert" }, warning), draw(body)];
}

/** @type {Component<{ route: string, draw: (body: Json) => Children }>} */
const live = component(({ route, draw }) => answered(useLive(route), draw));
/** @type {Component<{ route: string, draw: (body: Json) => Children }>} */
const once = component(({ route, draw }) => answered(useOnce(route), draw));

/**
 * A route's answer, drawn again whenever it changes. Another route starts afresh, with nothing typed or held.
 * @param {string} route
 * @param {(body: any) => Children} draw
 */
export const loaded = (route, draw) => live({ key: route, route, draw });

/**
 * The same, for an answer that never changes.
 * @param {string} route
 * @param {(body: any) => Children} draw
 */
export const loadedOnce = (route, draw) => once({ key: route, route, draw });

/** @param {Record<string, Children>} values By their names. One that is undefined is left out */
export function details(values) {
  const given = Object.entries(values).filter(([, value]) => value !== undefined);
  return h(
    "dl.details",
    given.map(([name, value]) => h("div", { key: name }, h("dt", name), h("dd", legible(value) || "–"))),
  );
}

/** @param {number} share From 0 to 1 */
export const track = (share) => h("span.track", h("span", { style: { width: `${100 * Math.min(1, share)}%` } }));

/**
 * @param {number} value
 * @param {number} limit
 */
export function meter(value, limit) {
  if (!limit) return h("span.faint", "off");
  const tone = { bad: value > limit, warn: value >= 0.8 * limit };
  const toneClass = Object.keys(tone).find((name) => tone[name]);
  return h(
    "span.meter",
    { class: toneClass },
    track(value / limit),
    count(value),
    h("span.faint", `/ ${count(limit)}`),
  );
}

/**
 * @param {string} name
 * @param {Children} text
 */
export const side = (name, text = name) =>
  h("span", { class: name === "buy" ? "bid" : "ask" }, [text].flat().map(legible));

export const seriesLink = (osi) => h("a.whole", { href: href({ view: "series", osi }), title: osi }, seriesName(osi));

/** `on` is the order's trading day, where that may not be today. */
export const orderLink = (id, text, on) => h("a", { href: href({ ...place(), trade: null, order: id, on }) }, text);

export const tradeLink = (id, text = id) =>
  h("a", { href: href({ ...place(), order: null, on: null, trade: id }) }, text);

/**
 * Places to choose among: links while there are at most `most`, and else a list to pick from.
 * @param {string} label
 * @param {{ to: Place, current: boolean, text: string, aside?: string, onClick?: (event: Event) => void }[]} choices
 */
export function picker(label, choices, most = 8) {
  if (choices.length <= most) {
    /** @param {(typeof choices)[number]} choice */
    const tab = ({ to, current, text, aside, onClick }) =>
      h(
        "a",
        { key: text, href: href(to), onClick, "aria-current": current || undefined },
        aside ? [h("b", text), aside] : text,
      );
    return h("nav.tabs", { "aria-label": label }, choices.map(tab));
  }
  const index = choices.findIndex(({ current }) => current);
  // An option is known by its text, since the list can change while it is open.
  const value = choices[index]?.text ?? "";
  const onInput = (event) => go(choices.filter(({ text }) => text === event.target.value)[0].to);
  const step = (sign, by, name) => {
    const next = choices[index + by];
    return h("button", { "aria-label": `${label}: ${name}`, disabled: !next, onClick: () => go(next.to) }, sign);
  };
  const options = choices.map(({ text }) => h("option", { key: text, value: text }, text));
  return h(
    ".picker",
    h("select", { "aria-label": label, value, onInput }, options),
    step("‹", -1, "previous"),
    step("›", 1, "next"),
  );
}

/**
 * A box that narrows a list as one types, by a key of the address. `paging` is the key of the list's page.
 * @param {string} label
 * @param {string} name
 * @param {string} paging
 */
export function filterBox(label, name, paging) {
  const onInput = (event) => choose({ [name]: event.target.value, [paging]: null }, { replace: true });
  return h("input", { type: "search", placeholder: label, "aria-label": label, value: place()[name] ?? "", onInput });
}
