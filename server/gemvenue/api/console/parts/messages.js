// The latest messages on the wire, and the named fields of the one that is chosen.

import { download, toggle } from "../kit/buttons.js";
import { column, olderPager, table } from "../kit/table.js";
import { answered, badge, empty, filterBox, panel } from "../kit/widgets.js";
import { query, venueRun } from "../lib/api.js";
import { clockTime, timeOfDay } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { choose } from "../lib/route.js";
import { component, h, useShared, useState } from "../lib/view.js";

export const way = ({ direction }) => h("span", { class: `way-${direction}` }, direction === "in" ? "→ in" : "← out");

const COLUMNS = [
  column("Real time", (message) => timeOfDay(message.time, 3), "faint roomy"),
  column("Session", (message) => message.session || h("span.faint", message.peer), "clip"),
  column("Way", way),
  column("Message", (message) => message.name, "soft optional"),
  column(
    "In words",
    (message) => [message.mark && [badge(message.mark), " "], h("span", { title: message.summary }, message.words)],
    "words wrap grow",
  ),
];
const FIELDS = [
  column("Tag", (field) => field.tag, "num faint"),
  column("Name", (field) => field.name, "soft"),
  column(
    "Value",
    (field) => [h("code", field.value), field.meaning && h("span.faint", ` ${field.meaning}`)],
    "wrap grow",
  ),
];

/** A value that is forgotten when `basis` changes. */
function useWhile(basis) {
  const [held, setHeld] = useState({ basis, value: /** @type {any} */ (null) });
  if (held.basis !== basis) Object.assign(held, { basis, value: null });
  return [held.value, (value) => setHeld({ basis, value })];
}

/**
 * `search` holds the filters of /api/messages. With `canFilter`, the panel has a box for text of its own.
 * @type {Component<{ search: Record<string, any>, here: Place, canFilter: boolean }>}
 */
export const messageViewer = component(({ search, here, canFilter }) => {
  const filters = {
    ...search,
    heartbeats: Boolean(here.heartbeats),
    ...(canFilter && { contains: here.text?.trim() }),
  };
  const route = query("/api/messages", { ...filters, after: here.older, limit: 50 });
  const basis = `${useShared(venueRun)} ${route}`;
  const [chosen, setChosen] = useWhile(basis);
  const [paused, setPaused] = useWhile(basis);
  const latest = useLive(!paused && route);
  const tools = [
    paused && h("span.as-of", `as of ${clockTime(paused.at)}`),
    canFilter && filterBox("Filter by any text", "text", "older"),
    toggle("Heartbeats", filters.heartbeats, () =>
      choose({ heartbeats: filters.heartbeats ? null : "yes", older: null }),
    ),
    toggle("Pause", Boolean(paused), () =>
      setPaused(paused || !latest.body ? null : { answer: latest, at: Date.now() }),
    ),
    download("FIX log", query("/api/messages/export", filters), "messages.log"),
    download("CSV", query("/api/messages/export", { ...filters, format: "csv" }), "messages.csv"),
  ];
  const isNarrowed = Object.entries(filters).some(([name, value]) => value && !["heartbeats", "clock"].includes(name));
  const list = ({ messages, next }) => [
    table({
      key: route,
      columns: COLUMNS,
      rows: messages,
      identity: ({ id }) => id,
      isLog: true,
      paging: "older",
      chosen: ({ id }) => id === chosen?.id,
      mark: ({ outcome }) => `outcome ${outcome}`,
      pick: setChosen,
      none: isNarrowed
        ? "No message of the day matches."
        : "There is no message to show. They appear as clients connect.",
    }),
    olderPager("older", next),
  ];
  return [
    panel("Messages", { tools, class: "messages" }, answered(paused?.answer ?? latest, list)),
    panel(
      "Fields",
      { tools: chosen?.name, class: "fields" },
      chosen ? fieldsOf(chosen) : empty("Choose a message to see its fields by name."),
    ),
  ];
});

function fieldsOf({ id, fields }) {
  const rows = fields.map((field, place) => ({ ...field, place }));
  return table({ key: id, columns: FIELDS, rows, identity: ({ place }) => place });
}
