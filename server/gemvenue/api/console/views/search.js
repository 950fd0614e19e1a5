// The orders and messages of a stored day that match a search.

import { query } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { go, place } from "../lib/route.js";
import { form, input, submit } from "../parts/forms.js";
import { messageViewer } from "../parts/messages.js";
import { orderList } from "../parts/orders.js";
import { panel } from "../parts/widgets.js";

const OSI = /^[A-Z0-9]{1,6} *\d{6}[CP]\d{8}$/i;

export function searchBox() {
  return form(
    { role: "search" },
    ({ q }) => go({ view: "search", q }),
    h("input", { id: "search", type: "search", name: "q", value: place().q, placeholder: "Find an id, series or text", "aria-label": "Search the day" }),
  );
}

/** The text as a filter: a series, an id that some order has, or else any text. Null until that is known. */
function meaning(text, date) {
  if (!text) return { contains: "" };
  if (OSI.test(text)) return { series: text, contains: "" };
  for (const key of /^[1-9]\d{0,14}$/.test(text) ? ["client_id", "order_id"] : ["client_id"]) {
    const { body, error } = live(query("/api/orders", { status: "all", [key]: text, date, limit: 1 }));
    if (body?.orders.length) return { [key]: text, contains: "" };
    if (!body && !error) return null;
  }
  return { contains: text };
}

export function search({ q, session, firm, from, to, date, after, older }) {
  const fields = form(
    { class: "filters", key: location.hash },
    (given) => go({ view: "search", ...given }),
    input("Id, series or text", "q", { value: q }),
    input("Session", "session", { value: session }),
    input("Firm", "firm", { value: firm }),
    input("From", "from", { value: from, placeholder: "09:30" }),
    input("To", "to", { value: to, placeholder: "16:00" }),
    input("Day", "date", { value: date, type: "date" }),
    submit("Search", { class: "primary" }),
  );
  const subject = meaning(q, date);
  const filters = { ...subject, session, firm, from, to, date };
  const mine = !subject?.client_id && !subject?.order_id && !session && !firm;
  return [
    h("section.panel.fit", { "aria-label": "Search" }, fields),
    subject && panel("Orders", {}, orderList({ ...filters, status: "all", order: "newest", mine, after }, "No order matches.")),
    subject && messageViewer(filters, older),
  ];
}
