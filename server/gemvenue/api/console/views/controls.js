// Running the venue: classes, the simulated market, the clock, the trading day, feed faults, self-help and reset.

import { button } from "../kit/buttons.js";
import { date as dateField, symbol as symbolField, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, PAGE, table } from "../kit/table.js";
import { answered, details, empty, loaded, panel } from "../kit/widgets.js";
import { call, path, query } from "../lib/api.js";
import { day, timeOfDay } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { component, h } from "../lib/view.js";
import { feedFaults } from "../parts/feed-faults.js";
import { addClass, addSeries, deleteButton, resetButton } from "../parts/set-up.js";
import { steering } from "../parts/steering.js";
import { classList, underlyingForm } from "../parts/underlyings.js";

const STEPS = { "+100 ms": 100, "+1 s": 1000, "+1 min": 60_000, "+1 h": 3_600_000 };
// A phase is named for the moment that begins it.
const PHASES = { opening: "trading hours", "hours-ended": "closed" };

/** @type {View} */
export const controls = component(({ here }) => {
  const page = useLive(query("/api/classes", { offset: here.offset, limit: PAGE }));
  const symbol = here.class?.toUpperCase() ?? page.body?.classes[0]?.symbol;
  const chosen = useLive(symbol && path`/api/classes/${symbol}`);
  const tools = chosen.body && [
    addSeries(symbol),
    chosen.body.added && deleteButton("classes", symbol, "class"),
    resetButton("classes", symbol, "orders and quotes"),
  ];
  return [
    h(
      ".stack",
      panel(
        "Underlyings",
        { tools: addClass() },
        answered(page, (body) => classList(body, chosen.body)),
      ),
      feedFaults(),
    ),
    h(
      ".stack",
      symbol
        ? panel(symbol, { class: "fit", tools }, answered(chosen, underlyingForm))
        : panel("Class", { class: "fit" }, empty("A class's price and its simulated market are set here.")),
      chosen.body && steering({ key: symbol, symbol }),
    ),
    h(
      ".stack",
      panel("Clock", { class: "fit" }, loaded("/api/clock", clock)),
      panel("Trading day", { class: "fit" }, loaded("/api/clock", tradingDay)),
      panel("Self-help", { class: "fit" }, loaded("/api/self-help", selfHelp)),
      panel("Reset", { class: "fit" }, reset()),
    ),
  ];
});

function clock({ manual }) {
  if (!manual)
    return empty('The clock runs by itself. Set clock = "manual" under [venue] in the config to move it by hand.');
  const advance = ({ ms }) =>
    call("POST", "/api/clock/advance", { ms }).then(({ time }) => `It is ${timeOfDay(time, 3)}.`);
  return [
    h(
      ".spread.steps",
      Object.entries(STEPS).map(([label, ms]) => button(label, () => advance({ ms }), { repeats: true })),
    ),
    form({
      layout: "row",
      keeps: true,
      fields: [whole("Milliseconds", "ms", { required: true })],
      actions: [{ label: "Advance", run: advance }],
    }),
  ];
}

function tradingDay({ date, phase }) {
  const close = async () => `${day((await call("POST", "/api/day/close")).date)} is closed.`;
  const next = async (given) => `The trading day is ${day((await call("POST", "/api/day/next", given)).date)}.`;
  const question = (given) =>
    `End ${day(date)}, disconnect every client and begin ${given.date ? day(given.date) : "the next trading day"}?`;
  return [
    h(
      ".spread.leading",
      details({ Date: day(date), Phase: PHASES[phase] ?? phase }),
      button("Close", close, {
        confirm: "Close every series and expire day orders?",
        disabled: phase.endsWith("ended"),
      }),
    ),
    form({
      layout: "row",
      fields: [dateField("Skip to", "date", { about: "Leave it empty for the next trading day" })],
      actions: [{ label: "Next day", run: next, confirm: question }],
    }),
  ];
}

function selfHelp({ markets }) {
  const change = async (method, market) => {
    const after = await call(method, path`/api/self-help/${market}`);
    return after.markets.includes(market) ? `Self-help is declared against ${market}.` : `${market} is protected.`;
  };
  const revoke = (market) => button("Revoke", () => change("DELETE", market));
  return [
    form({
      layout: "row",
      fields: [symbolField("Away market", "market", { hint: "such as CBOE", required: true })],
      actions: [{ label: "Declare", run: ({ market }) => change("PUT", market) }],
    }),
    table({
      columns: [column("Declared against", (market) => market, "grow"), column("", revoke, "actions")],
      rows: markets,
      identity: (market) => market,
      none: "Every away market is protected.",
    }),
  ];
}

function reset() {
  const confirm = "Disconnect every client, and delete all orders, trades and sequence numbers?";
  const work = async () => `The venue is reset, to ${day((await call("POST", "/api/reset")).date)}.`;
  return h(
    ".spread",
    h("p.soft", "Back to the config's starting state."),
    button("Reset", work, { class: "danger", confirm }),
  );
}
