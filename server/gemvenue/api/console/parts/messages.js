// The latest messages on the wire, and the named fields of the one that is chosen.

import { query } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { timeOfDay } from "../lib/format.js";
import { live } from "../lib/live.js";
import { download, filter, toggle } from "./forms.js";
import { pager, table } from "./table.js";
import { empty, loaded, panel } from "./widgets.js";

export const way = ({ direction }) => h("span", { class: `way-${direction}` }, direction === "in" ? "→ in" : "← out");

const COLUMNS = [
  ["Real time", (message) => timeOfDay(message.time, 3), "faint"],
  ["Session", (message) => message.session || h("span.faint", message.peer), "clip"],
  ["Way", way],
  ["Message", (message) => message.name, "soft optional"],
  ["In words", (message) => h("span", { title: message.summary }, message.words), "words wrap grow"],
];
const FIELDS = [
  ["Tag", (field) => field.tag, "num faint"],
  ["Name", (field) => field.name, "soft"],
  ["Value", (field) => [h("code", field.value), field.meaning && h("span.faint", ` ${field.meaning}`)], "wrap grow"],
];
const filters = { contains: "", heartbeats: false };
let chosen = null;
let paused = null;

/** `search` holds the filters of /api/messages, and `after` the place in the list. */
export function messageViewer(search, after) {
  const all = { ...filters, ...search };
  const route = query("/api/messages", { ...all, after, limit: 50 });
  if (paused?.route !== route) paused = null;
  const tools = [
    !("contains" in search) && filter("Filter by any text", filters, "contains"),
    toggle("Heartbeats", filters.heartbeats, () => (filters.heartbeats = !filters.heartbeats)),
    toggle("Pause", Boolean(paused), () => (paused = paused ? null : { route, body: live(route).body })),
    download("FIX log", query("/api/messages/export", all), "messages.log"),
    download("CSV", query("/api/messages/export", { ...all, format: "csv" }), "messages.csv"),
  ];
  const list = ({ messages, next }) => [
    table(COLUMNS, messages, {
      key: ({ id }) => id,
      chosen: ({ id }) => id === chosen?.id,
      mark: ({ outcome }) => `outcome ${outcome}`,
      pick: (message) => ((chosen = message), redraw()),
      none: all.contains || all.client_id ? "No message of the day matches." : "No messages yet. They appear once a client connects.",
    }),
    pager("older", after, next),
  ];
  return [
    panel(
      "Messages",
      { tools: [search.session && h("span.soft", `only ${search.session}`), tools] },
      paused?.body ? list(paused.body) : loaded(route, list),
    ),
    panel(
      "Fields",
      { tools: chosen?.name },
      chosen ? table(FIELDS, chosen.fields) : empty("Choose a message to see its fields by name."),
    ),
  ];
}
