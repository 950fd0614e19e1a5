// How to connect, as settings to copy.

import { copyButton } from "../kit/buttons.js";
import { empty, missing, panel } from "../kit/widgets.js";
import { useLive, useWhole } from "../lib/live.js";
import { component, h, useRef, useState } from "../lib/view.js";

const GUEST = { name: "YOURNAME", protocol: "fix", version: "FIX.4.4", dialect: "standard" };

const lasting = (each) => [each.name, each.protocol, each.version, each.dialect, each.guest, each.needs_password];

export const connect = component(() => {
  const [name, setName] = useState("");
  const text = useRef(null);
  const venue = useLive("/api/venue").body;
  const configured = useWhole("/api/sessions", "sessions", lasting).body?.sessions;
  if (!venue || !configured) return panel("Connect", { class: "fit" }, empty("Loading…"));
  const portOf = ({ protocol }) => venue.ports[protocol] ?? venue.ports[`${protocol}_tls`];
  const sessions = [...(venue.guests ? [GUEST] : []), ...configured.filter((each) => !each.guest)].filter(portOf);
  const session = sessions.find((each) => each.name === name) ?? sessions[0];
  if (!session)
    return panel(
      "Connect",
      { class: "fit" },
      empty(
        `No client can connect. ${venue.ports.fix ? "Add" : "Set listen.fix in the config, and add"} a session under Sessions.`,
      ),
    );
  const isGone = Boolean(name) && session.name !== name;
  const options = sessions.map((each) => h("option", { key: each.name, value: each.name }, each.name));
  if (isGone) options.push(h("option", { key: name, value: name }, `${name} (gone)`));
  const tools = [
    h(
      "select",
      { "aria-label": "Session", value: name || session.name, onInput: (event) => setName(event.target.value) },
      options,
    ),
    !isGone && copyButton(text),
  ];
  if (isGone)
    return panel("Connect", { class: "connect", tools }, missing(`${name} has been deleted. Choose another.`));
  const lines = settings(venue, session, portOf(session));
  return panel("Connect", { class: "connect", tools }, h("pre", { ref: text }, lines.filter(Boolean).join("\n")));
});

function settings(venue, session, port) {
  const host = location.hostname;
  const password = session.needs_password && "Password=(this session's own)";
  if (session.protocol !== "fix") {
    const title = `# ${session.protocol.toUpperCase()} over SoupBinTCP${venue.ports[session.protocol] ? "" : ", with TLS"}`;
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
