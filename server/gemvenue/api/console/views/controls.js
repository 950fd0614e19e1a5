// Running the venue: underlyings, the clock, the trading day, self-help and reset.

import { call, path, query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, day, timeOfDay } from "../lib/format.js";
import { href } from "../lib/route.js";
import { live } from "../lib/live.js";
import { feedFaults, steering } from "../parts/disturbances.js";
import { button, figure, form, input, submit } from "../parts/forms.js";
import { nextOffset, pager, table } from "../parts/table.js";
import { badge, empty, details, loaded, panel } from "../parts/widgets.js";

const STATES = [
  ["Open", "open"],
  ["Halt", "halted"],
  ["Limit state", "limit"],
];
const STEPS = [
  ["100 ms", 100],
  ["1 s", 1000],
  ["1 min", 60_000],
  ["1 h", 3_600_000],
];

export function controls({ offset }) {
  const route = query("/api/classes", { offset });
  const classes = (page) => [
    table(CLASS_COLUMNS, page.classes, { key: ({ symbol }) => symbol, none: "Nothing is listed." }),
    pager("offset", offset, nextOffset(offset, page.classes, page.total)),
  ];
  return [
    h(
      ".stack",
      panel("Underlyings", {}, loaded(route, classes)),
      steering(live(route).body?.classes.map(({ symbol }) => symbol)),
      feedFaults(),
    ),
    h(
      ".stack",
      panel("Clock", { fit: true }, loaded("/api/clock", clock)),
      panel("Trading day", { fit: true }, loaded("/api/clock", tradingDay)),
      panel("Self-help", { fit: true }, loaded("/api/self-help", selfHelp)),
      panel("Reset", {}, reset()),
    ),
  ];
}

function setUnderlying(symbol, change) {
  const report = ({ state, price }) => `${symbol} is ${state}${price ? `, at ${price}` : ""}.`;
  return call("PUT", path`/api/classes/${symbol}/underlying`, change).then(report);
}

function priceBox({ symbol }) {
  const box = h("input.num", {
    name: "price",
    placeholder: "new price",
    "aria-label": `${symbol} price`,
    required: true,
  });
  return form({ class: "inline" }, (change) => setUnderlying(symbol, change), box);
}

function stateButtons({ symbol, underlying }) {
  const force = () => call("POST", path`/api/classes/${symbol}/open`).then(({ opened }) => `${opened} series opened.`);
  return [
    STATES.map(([label, state]) =>
      button(label, () => setUnderlying(symbol, { state }), { disabled: state === underlying.state }),
    ),
    button("Force open", force, { title: "Open the series that are waiting, with or without quotes" }),
  ];
}

const CLASS_COLUMNS = [
  ["Class", ({ symbol }) => h("a", { href: href({ view: "market", class: symbol }) }, h("b", symbol))],
  ["Kind", (each) => each.kind, "soft"],
  ["Series", (each) => count(each.series), "num"],
  ["State", (each) => badge(each.underlying.state)],
  ["Price", (each) => each.underlying.price, "num price"],
  ["", priceBox, "grow"],
  ["", stateButtons, "num"],
];

function clock({ manual }) {
  if (!manual) return empty('The venue follows the real clock. Set clock = "manual" under [venue] to move it by hand.');
  const advance = (ms) => call("POST", "/api/clock/advance", { ms }).then(({ time }) => `It is ${timeOfDay(time, 3)}.`);
  return form(
    { class: "row" },
    ({ ms }) => advance(ms),
    STEPS.map(([label, ms]) => button(`+${label}`, () => advance(ms))),
    figure("Milliseconds", "ms", { required: true }),
    submit("Go"),
  );
}

function tradingDay({ date, phase }) {
  const post = (route, done) => () => call("POST", route).then(() => done);
  return h(
    ".row.spread",
    // A phase is named for the moment that begins it.
    details([
      ["Date", day(date)],
      ["Phase", phase === "opening" ? "trading hours" : phase],
    ]),
    button("Close", post("/api/day/close", "The day is closed."), {
      confirm: "Close every series and expire day orders?",
    }),
    button("Next day", post("/api/day/next", "A new trading day has begun."), {
      confirm: "End this day, disconnect every client and begin the next?",
    }),
  );
}

function selfHelp({ markets }) {
  const change = (method, market, done) => call(method, path`/api/self-help/${market.toUpperCase()}`).then(() => done);
  const columns = [
    ["Declared against", (market) => market, "grow"],
    ["", (market) => button("Revoke", () => change("DELETE", market, `${market} is protected again.`))],
  ];
  return [
    table(columns, markets, { none: "Every away market is protected. Set their quotes in a series' view." }),
    form(
      { class: "row" },
      ({ market }) => change("PUT", market, `Self-help is declared against ${market}.`),
      input("Away market", "market", { placeholder: "CBOE", required: true }),
      submit("Declare"),
    ),
  ];
}

function reset() {
  const confirm = "Disconnect every client, and delete all orders, trades and sequence numbers?";
  return h(
    ".row.spread",
    h("p.soft", "Go back to the config's starting state. Orders, trades and sequence numbers are deleted."),
    button("Reset", () => call("POST", "/api/reset").then(() => "The venue is reset."), { class: "danger", confirm }),
  );
}
