// The latest messages on the wire, and the named fields of the one that is chosen.

import { query } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { timeOfDay } from "../lib/format.js";
import { live } from "../lib/live.js";
import { filter } from "./forms.js";
import { table } from "./table.js";
import { empty, loaded, panel } from "./widgets.js";

const COLUMNS = [
  ["Real time", (message) => timeOfDay(message.time, 3), "faint"],
  ["Session", (message) => message.session || h("span.faint", message.peer), "clip"],
  ["Way", (message) => h("span", { class: `way-${message.direction}` }, message.direction === "in" ? "→ in" : "← out")],
  ["Message", (message) => message.name],
  ["Fields", (message) => message.summary, "code soft fill"],
];
const FIELDS = [
  ["Tag", (field) => field.tag, "num faint"],
  ["Name", (field) => field.name, "soft"],
  ["Value", (field) => [h("code", field.value), field.meaning && h("span.faint", ` ${field.meaning}`)], "wrap grow"],
];
const filters = { contains: "", heartbeats: false };
let chosen = null;
let paused = null;

export function messageViewer(session) {
  const route = query("/api/messages", { session, ...filters, limit: 50 });
  if (paused?.route !== route) paused = null;
  const toggle = (label, pressed, change) =>
    h("button", { "aria-pressed": String(pressed), onclick: () => (change(), redraw()) }, label);
  const tools = [
    filter("Filter by any text", filters, "contains"),
    toggle("Heartbeats", filters.heartbeats, () => (filters.heartbeats = !filters.heartbeats)),
    toggle("Pause", Boolean(paused), () => (paused = paused ? null : { route, body: live(route).body })),
  ];
  const list = ({ messages }) =>
    table(COLUMNS, messages, {
      key: ({ id }) => id,
      chosen: ({ id }) => id === chosen?.id,
      pick: (message) => ((chosen = message), redraw()),
      none: filters.contains
        ? "No recent message has that text."
        : "No messages yet. They appear once a client connects.",
    });
  return [
    panel(
      "Messages",
      { tools: [session && h("span.soft", `only ${session}`), tools] },
      paused?.body ? list(paused.body) : loaded(route, list),
    ),
    panel(
      "Fields",
      { tools: chosen?.name },
      chosen ? table(FIELDS, chosen.fields) : empty("Choose a message to see its fields by name."),
    ),
  ];
}
