// How far a replay has got.

import { badge, details, panel, track } from "../kit/widgets.js";
import { count, milliseconds, timeOfDay } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { href } from "../lib/route.js";
import { component, h } from "../lib/view.js";

/** Nothing unless the venue is replaying. */
export const replayProgress = component(() => {
  const replay = useLive("/api/replay").body;
  if (!replay) return null;
  const { time, from, to, finished, stepped, speed, waiting_for: waitingFor, warning } = replay;
  const share = finished ? 1 : (milliseconds(time) - milliseconds(from)) / (milliseconds(to) - milliseconds(from));
  const tools = [
    badge(finished ? "finished" : "running"),
    h("a", { href: href({ view: "reports", report: "quoter" }) }, "Quoter's report"),
  ];
  return panel(
    "Replay",
    { class: "fit", tools },
    h(
      ".progress",
      { role: "progressbar", "aria-valuenow": Math.floor(100 * share) },
      h("span.faint", timeOfDay(from)),
      track(share),
      h("span.faint", timeOfDay(to)),
    ),
    details({
      "Recorded time": timeOfDay(finished ? to : time),
      Pace: stepped ? "stepped" : `${count(speed)} ×`,
      Customers: count(replay.customer_orders),
      "Series not opened": replay.unopened_series ? count(replay.unopened_series) : undefined,
      "Waiting for": stepped ? waitingFor.join(", ") : undefined,
    }),
    warning && h("p.about.error", { role: "alert" }, warning),
  );
});
