// Ways to make the market harder to follow: faults on the feeds, and steering of the simulated market.

import { call, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { live } from "../lib/live.js";
import { figure, form, select, submit } from "./forms.js";
import { loaded, panel } from "./widgets.js";

const noDefault = () => submit("", { disabled: true, hidden: true });

export function feedFaults() {
  const names = live("/api/feeds").body?.feeds.map(({ name }) => name);
  if (!names?.length) return null;
  const buttons = ({ kinds }) => {
    const arm = async ({ feed, line, count }, kind) => {
      const given = Object.entries({ line, count: Number(count ?? 1) }).filter(([option]) => option in kinds[kind]);
      await call("POST", path`/api/feeds/${feed}/faults`, { kind, ...Object.fromEntries(given) });
      return `${words(kind)}: set for the ${feed} feed.`;
    };
    return form(
      { class: "grid" },
      arm,
      noDefault(),
      select("Feed", "feed", names),
      select("Line", "line", ["both", "A", "B"]),
      figure("Packets", "count", { placeholder: "1" }),
      h(".across.wrapped", Object.keys(kinds).map((kind) => submit(words(kind), { value: kind }))),
    );
  };
  return panel("Feed faults", { fit: true }, loaded(path`/api/feeds/${names[0]}/faults`, buttons));
}

export function steering(symbols) {
  if (!symbols?.length || !live(path`/api/classes/${symbols[0]}/market`).body) return null;
  const steer = async ({ symbol, volatility, spread, script }, action) => {
    if (action === "script") await call("POST", path`/api/classes/${symbol}/script`, { name: script });
    else {
      const hold = { hold: true, release: false }[action];
      await call("PUT", path`/api/classes/${symbol}/market`, { hold, spread, volatility_percent: volatility && Number(volatility) });
    }
    return `${symbol}'s market has changed.`;
  };
  const fields = ({ scripts }) =>
    form(
      { class: "grid four" },
      steer,
      noDefault(),
      select("Class", "symbol", symbols),
      figure("Volatility %", "volatility"),
      figure("Spread", "spread"),
      select("Script", "script", Object.keys(scripts)),
      h(
        ".across.wrapped",
        submit("Apply", { value: "apply" }),
        submit("Hold price", { value: "hold" }),
        submit("Release", { value: "release" }),
        submit("Play script", { value: "script" }),
      ),
    );
  return panel("Simulated market", { fit: true }, loaded("/api/scripts", fields));
}
