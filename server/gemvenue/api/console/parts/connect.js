// How to connect, as settings to copy.

import { h, redraw } from "../lib/dom.js";
import { live } from "../lib/live.js";
import { button, select } from "./forms.js";
import { empty, panel } from "./widgets.js";

const GUEST = { name: "YOURNAME", protocol: "fix", version: "FIX.4.4", dialect: "standard" };
let chosenName = "";

export function connect() {
  const venue = live("/api/venue").body;
  const configured = live("/api/sessions?limit=50").body?.sessions;
  if (!venue || !configured) return panel("Connect", { fit: true }, empty("Loading…"));
  const portOf = ({ protocol }) => venue.ports[protocol] ?? venue.ports[`${protocol}_tls`];
  const sessions = [...(venue.guests ? [GUEST] : []), ...configured.filter((each) => !each.guest)].filter(portOf);
  const session = sessions.find(({ name }) => name === chosenName) ?? sessions[0];
  if (!session) {
    return panel("Connect", { fit: true }, empty("No client can connect. Set listen.fix, and add a [[session]]."));
  }
  const lines = settings(venue, session, portOf(session));
  const onchange = (event) => {
    chosenName = event.target.value;
    redraw();
  };
  const names = [session.name, ...sessions.map(({ name }) => name).filter((name) => name !== session.name)];
  const tools = [select("Session", "session", names, { onchange }), button("Copy", copy)];
  return panel("Connect", { fit: true, tools }, h("pre", { id: "settings" }, lines.filter(Boolean).join("\n")));
}

function settings(venue, session, port) {
  const host = location.hostname;
  const password = session.needs_password && "Password=(this session's, from the config)";
  if (session.protocol !== "fix") {
    const title = `# ${session.protocol.toUpperCase()} over SoupBinTCP`;
    return [title, `Host=${host}`, `Port=${port}`, `Username=${session.name}`, password];
  }
  return [
    session === GUEST ? "# QuickFIX. Any SenderCompID is welcome." : `# QuickFIX, ${session.dialect} dialect`,
    `BeginString=${session.version}`,
    session.version === "FIXT.1.1" && "DefaultApplVerID=FIX.5.0SP2",
    `SenderCompID=${session.name}`,
    `TargetCompID=${venue.comp_id}`,
    `SocketConnectHost=${host}`,
    `SocketConnectPort=${port}`,
    !venue.ports.fix && "SocketUseSSL=Y",
    password,
  ];
}

async function copy() {
  const text = document.getElementById("settings");
  getSelection().selectAllChildren(text);
  // Browsers offer the clipboard only to pages on loopback or HTTPS.
  if (!navigator.clipboard) return "The settings are selected: press Ctrl-C.";
  await navigator.clipboard.writeText(text.textContent);
  return "Copied.";
}
