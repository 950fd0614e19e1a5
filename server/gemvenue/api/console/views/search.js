// The orders, messages and trade of a stored day that match a search.

import { date, search as searchField, text, timeOfDay } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { panel, seriesLink, tradeLink } from "../kit/widgets.js";
import { path, query, Refusal } from "../lib/api.js";
import { count, dotted, milliseconds, readSeries } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { go, place } from "../lib/route.js";
import { component, h } from "../lib/view.js";
import { messageViewer } from "../parts/messages.js";
import { orderList } from "../parts/orders.js";

const NUMBER = /^[1-9]\d{0,14}$/;
const DAY_MS = 86_400_000;
const SAME_TIME_MS = 120_000;

export function searchBox() {
  return form({
    id: "search",
    layout: "inline",
    fields: [searchField("Search the day", "q", { value: place().q, hint: "Id, series or text" })],
    actions: [{ label: "Find", local: true, run: ({ q }) => go({ view: "search", q }) }],
  });
}

/** The text as a filter: a series, an id or a session that some order or message has, or else any text. Null until that is known. */
function useMeaning(typed, day, session) {
  const series = typed && readSeries(typed);
  const isName = Boolean(typed && !series);
  const first = (route, key) => isName && query(route, { [key]: typed, date: day, limit: 1 });
  // An order that drew a session Reject never reached the engine, and is known only from its messages.
  const tries = [
    { key: "client_id", answer: useLive(first("/api/messages", "client_id")) },
    { key: "client_id", answer: useLive(isName && `${first("/api/orders", "client_id")}&status=all`) },
    { key: "order_id", answer: useLive(NUMBER.test(typed) && `${first("/api/orders", "order_id")}&status=all`) },
    { key: "session", answer: useLive(first("/api/messages", "session")) },
    { key: "session", answer: useLive(isName && `${first("/api/orders", "session")}&status=all`) },
  ];
  if (!isName) return { series };
  for (const { key, answer } of tries) {
    if (key === "order_id" && !NUMBER.test(typed)) continue;
    if (key === "session" && session) continue;
    if ((answer.body?.orders ?? answer.body?.messages)?.length) return { [key]: typed };
    if (!answer.body && !answer.error) return null;
  }
  return { contains: typed };
}

const MEANINGS = {
  series: "series",
  client_id: "client id",
  order_id: "order id",
  session: "session",
  contains: "text",
};

function readAs(subject) {
  const key = Object.keys(subject).find((name) => subject[name]);
  return key && `by ${MEANINGS[key]}`;
}

/** Whether the venue's time of day is not the real one. */
function keepsItsOwnTime(clock) {
  const apart = Math.abs(milliseconds(clock.time) - Date.now()) % DAY_MS;
  return clock.manual || Math.min(apart, DAY_MS - apart) > SAME_TIME_MS;
}

function run(given) {
  const minutes = (time) => time.padStart(time.length + Number(time[1] === ":"), "0");
  if (given.from && given.to && minutes(given.from) > minutes(given.to))
    throw new Refusal("To must not be before From", { field: "to" });
  go({ view: "search", ...given });
}

/** @type {View} */
export const search = component(({ here }) => {
  const { q = "", session, firm, from, to, after } = here;
  const clock = useLive("/api/clock").body;
  const subject = useMeaning(q, here.date, session);
  const trade = useLive(NUMBER.test(q) && path`/api/trades/${q}`).body;
  const fields = [
    text("Id, series or text", "q", { value: q, span: "wide" }),
    text("Session", "session", { value: session }),
    text("Firm", "firm", { value: firm }),
    timeOfDay("From", "from", { value: from, hint: "09:30" }),
    timeOfDay("To", "to", { value: to, hint: "16:00" }),
    date("Day", "date", { value: here.date }),
  ];
  const byMarketTime = Boolean(from || to) && clock && keepsItsOwnTime(clock);
  const heading = h(
    "section.panel.fit.filters",
    { "aria-label": "Search" },
    form({ layout: "row", fields, actions: [{ label: "Search", class: "primary", local: true, run }] }),
    byMarketTime &&
      h(
        "p.about",
        "From and To are the venue's time. A message takes that of the event beside it, and is listed with its real time.",
      ),
    trade &&
      h(
        "p.about",
        tradeLink(trade.id, `Trade ${trade.id}`),
        ` has this id: ${count(trade.size)} of `,
        seriesLink(trade.series),
        ".",
      ),
  );
  if (!subject || !clock) return [heading];
  const filters = { session, ...subject, firm, from, to, date: here.date };
  const mine = !("client_id" in subject || "order_id" in subject || filters.session || firm);
  return [
    heading,
    panel(
      "Orders",
      { class: "found", tools: h("span.faint", dotted(readAs(subject), mine && "without the simulated market's")) },
      orderList({ ...filters, status: "all", order: "newest", mine, after }, "No order matches.", clock.date),
    ),
    messageViewer({ search: { ...filters, clock: byMarketTime ? "market" : null }, here, canFilter: false }),
  ];
});
