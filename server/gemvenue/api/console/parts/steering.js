// Steering the simulated market of one class, and playing a script in it.

import { dialogButton } from "../kit/dialog.js";
import { amount, choice, flag, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { answered, empty, loadedOnce, panel } from "../kit/widgets.js";
import { call, path } from "../lib/api.js";
import { labelled, several } from "../lib/format.js";
import { useLive } from "../lib/live.js";
import { component, h } from "../lib/view.js";
import { ownScriptForm } from "./script.js";

function steeringFields(now) {
  const figure = (label, name, low, high, more) =>
    whole(label, name, { value: now[name], required: true, low, high, ...more });
  if (now.replayed) {
    return [
      figure("Volatility, %", "volatility_percent", 0, 500, { unit: "%", required: false, hint: "as recorded" }),
      figure("Orders a minute", "orders_per_minute", 0, 6000),
      flag("Hold price", "hold", { value: now.hold }),
    ];
  }
  return [
    figure("Volatility, %", "volatility_percent", 0, 500, { unit: "%" }),
    figure("Skew, %", "skew_percent", -50, 50, { unit: "%" }),
    figure("Term, %", "term_percent", -50, 50, { unit: "%" }),
    amount("Spread", "spread", { value: now.spread, required: true, about: "0 takes it from the rulebook's table" }),
    figure("Quote size", "quote_size", 0, 100_000, { about: "0 varies it from 10 to 100" }),
    figure("Rate, bp", "rate_basis_points", -1000, 5000),
    figure("Orders a minute", "orders_per_minute", 0, 6000),
    figure("Auctions an hour", "auctions_per_hour", 0, 3600),
    flag("Hold price", "hold", { value: now.hold, span: "first" }),
    flag("Paused", "paused", { value: now.paused }),
  ];
}

function scriptState({ script, script_steps_left: left }) {
  return left ? `${script ?? "A script"} is playing, with ${several(left, "step")} left.` : "No script is playing.";
}

/** @type {Component<{ symbol: string }>} */
export const steering = component(({ symbol }) => {
  const route = path`/api/classes/${symbol}`;
  const answer = useLive(`${route}/market`);
  if (answer.reason === "not-simulated") return panel("Simulated market", { class: "fit" }, empty(answer.error));
  const steer = async (changes) => {
    if (changes.volatility_percent === null)
      throw new Error("volatility_percent cannot be taken back, except by a reset");
    const changed = steeringFields(await call("PUT", `${route}/market`, changes)).filter(({ name }) => name in changes);
    const shown = (field) => labelled(field.label, { true: "on", false: "off" }[field.value] ?? field.value);
    return `${symbol} is set to ${changed.map(shown).join(", ")}.`;
  };
  const play = async (body) => {
    const after = await call("POST", `${route}/script`, body);
    const hasEnded = !after.script_steps_left && body.steps?.length !== 0;
    return `${symbol}: ${hasEnded ? "The script has run to its end." : scriptState(after)}`;
  };
  const draw = (now) => {
    const scriptForm = ({ scripts }) =>
      form({
        layout: "row",
        keeps: true,
        fields: [
          choice("Script", "name", Object.keys(scripts), { value: now.script in scripts ? now.script : undefined }),
        ],
        actions: [
          { label: "Play", run: play },
          now.script_steps_left > 0 && { label: "Stop", uses: [], run: () => play({ steps: [] }) },
        ],
      });
    return [
      form({ fields: steeringFields(now), actions: [{ label: "Apply", changesOnly: true, run: steer }] }),
      h(".divided", loadedOnce("/api/scripts", scriptForm), h("p.about", scriptState(now))),
    ];
  };
  const content = (close) => ownScriptForm((steps) => play({ steps }), close);
  const tools = answer.body && dialogButton({ label: "Own script", title: `Script for ${symbol}`, content });
  return panel("Simulated market", { class: "fit", tools }, answered(answer, draw));
});
