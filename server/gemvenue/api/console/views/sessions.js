// Who is connected, who failed to log on and why, what they are saying, and ways to test them.

import { toggle } from "../kit/buttons.js";
import { identifier } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { column, offsetPager, PAGE, table, withChosen } from "../kit/table.js";
import { badge, details, empty, filterBox, loaded, panel } from "../kit/widgets.js";
import { call, path, query } from "../lib/api.js";
import { count, dateOf, dotted, timeSince } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { choose, href } from "../lib/route.js";
import { component, h } from "../lib/view.js";
import { conductButton } from "../parts/conduct.js";
import { sessionFaults } from "../parts/faults.js";
import { messageViewer } from "../parts/messages.js";
import { scriptedReplies } from "../parts/replies.js";
import { addSession, deleteButton } from "../parts/set-up.js";

const describe = ({ protocol, version, dialect, guest, drop_copy }) =>
  dotted(version ?? protocol.toUpperCase(), dialect, guest && "guest", drop_copy && "drop copy");
const state = ({ connected }) => badge(connected ? "connected" : "offline");

const COLUMNS = [
  column("Session", (session) => h("b", { title: session.name }, session.name), "clip"),
  column("Firm", (session) => session.firm, "clip"),
  column("Protocol", describe, "soft fill roomy"),
  column("State", state),
  column("Peer", (session) => session.peer, "faint optional"),
  column(h("span", { title: "The next sequence number expected" }, "In"), (session) => count(session.next_in), "num"),
  column(h("span", { title: "The next sequence number to send" }, "Out"), (session) => count(session.next_out), "num"),
];

/** @type {View} */
export const sessions = component(({ here }) => {
  const { session, offset, find, online } = here;
  const chosen = useLive(session && !find && !online && path`/api/sessions/${session}`).body;
  const list = (page) => [
    table({
      columns: COLUMNS,
      rows: withChosen(page.sessions, chosen, "name"),
      identity: ({ name }) => name,
      chosen: ({ name }) => name === session,
      pick: ({ name }) => choose({ session: name === session ? null : name, older: null }),
      paging: "offset",
      none:
        find || online ? "No session matches." : "There are no sessions. Add one, or set venue.guests in the config.",
    }),
    offsetPager(page.sessions, page.total),
  ];
  const tools = [
    filterBox("Name or firm", "find", "offset"),
    toggle("Connected", Boolean(online), () => choose({ online: online ? null : "yes", offset: null })),
    addSession(),
  ];
  const route = query("/api/sessions", { offset, limit: PAGE, contains: find?.trim(), connected: online && true });
  return [
    panel("Sessions", { tools }, loaded(route, list)),
    h(".stack.problems", failedLogons(), clientRejects({})),
    h(".stack.aside", session ? chosenSession({ key: session, name: session }) : noSession()),
    messageViewer({ search: { session }, here, canFilter: true }),
  ];
});

function problemTable(rows, isCut, none) {
  const entry = ({ time, session, peer, reason }) => [
    h("span.faint", `${timeSince(time, dateOf(Date.now()))} `),
    h("b", { title: peer }, session || peer),
    " ",
    reason,
  ];
  const list = table({
    columns: [column("Real time, name and cause", entry, "wrap grow")],
    rows,
    identity: ({ time, session, peer }) => `${time} ${session} ${peer}`,
    isLog: true,
    none,
  });
  return [list, isCut && h("p.about", `These are only the latest ${count(rows.length)}.`)];
}

function failedLogons() {
  const earlier = h("a", { href: href({ view: "search", q: "35=5" }) }, "the day's Logouts");
  const none = ["No logon has failed since the venue last started. Earlier refusals are among ", earlier, "."];
  return panel(
    "Failed logons",
    {},
    loaded("/api/failed-logons?limit=20", ({ logons, truncated }) => problemTable(logons, truncated, none)),
  );
}

const clientRejects = component(() => {
  const { rejects = [], truncated } = useLive("/api/client-rejects?limit=20").body ?? {};
  return (
    rejects.length > 0 && panel("Rejected by clients", { class: "warning" }, problemTable(rejects, truncated, null))
  );
});

function noSession() {
  const run = ({ name }) => call("GET", path`/api/sessions/${name}/faults`).then(() => choose({ session: name }));
  return panel(
    "Faults and replies",
    {},
    empty(
      "Choose a session to test its client with a fault or a scripted reply. A guest can be named before it has logged on.",
    ),
    form({
      layout: "row",
      fields: [identifier("Session", "name", { required: true, reasons: ["unknown-session"] })],
      actions: [{ label: "Choose", local: true, run }],
    }),
  );
}

function settings(session) {
  return details({
    Firm: session.firm,
    Protocol: describe(session),
    "Risk group": session.risk_group ?? undefined,
    "On disconnect": session.cancel_on_disconnect ? "cancels" : "keeps orders",
    Password: session.needs_password ? "needed" : undefined,
    Peer: session.peer ?? undefined,
  });
}

/** @type {Component<{ name: string }>} */
const chosenSession = component(({ name }) => {
  const { body, error } = useLive(path`/api/sessions/${name}`);
  const close = h(
    "button.plain",
    { "aria-label": "Show all sessions' messages", onClick: () => choose({ session: null, older: null }) },
    "×",
  );
  const tools = [
    body && state(body),
    body && conductButton(name),
    (body?.added || body?.guest) && deleteButton("sessions", name, "session"),
    close,
  ];
  const about = body ? settings(body) : error && h("p.about", "No session has this name yet.");
  return [
    panel(name, { class: "fit", tools }, about),
    sessionFaults({ name }),
    scriptedReplies({ name, protocol: body?.protocol }),
  ];
});
