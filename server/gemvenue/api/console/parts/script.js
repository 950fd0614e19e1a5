// A market script of the user's own steps.

import { choice, fieldKind, price, whole } from "../kit/fields.js";
import { form } from "../kit/form.js";
import { Refusal } from "../lib/api.js";

const MOST_STEPS = 50;
const unchanged = (...choices) => [{ value: "", text: "as it is" }, ...choices];

const priceOrChange = fieldKind("text", (typed) => {
  if (!typed.endsWith("%")) return price("", "").read(typed);
  if (!/^[+-]\d\d?(\.\d{1,4})?%$/.test(typed)) throw new Error("must be a price, or a change under 100% such as +5%");
  return typed;
});

/** A step's fields are named as `2/price`. There is always a blank step to add. */
function fields(edits) {
  const last = Math.max(0, ...Object.keys(edits).map((name) => (edits[name].trim() ? Number.parseInt(name, 10) : 0)));
  return Array.from({ length: Math.min(last + 1, MOST_STEPS) }, (_, index) => index + 1).flatMap((step) => [
    whole("After, ms", `${step}/after_ms`, { low: 0, required: step <= Math.max(last, 1), span: "first" }),
    priceOrChange("Price", `${step}/price`, { hint: "101 or -5%" }),
    whole("Volatility, %", `${step}/volatility_percent`, { low: 0, high: 500, unit: "%" }),
    choice("State", `${step}/state`, unchanged("open", "halted", "limit")),
    choice("Hold price", `${step}/hold`, unchanged("yes", "no")),
    choice("Away", `${step}/away`, unchanged("crossed", "normal")),
  ]);
}

/** `play` gets the steps, and returns what to tell the user. */
export function ownScriptForm(play, close) {
  const run = async (values) => {
    const steps = [];
    for (const [name, value] of Object.entries(values)) {
      const [, key] = name.split("/");
      if (key === "after_ms") steps.push({});
      steps[steps.length - 1][key] = key === "hold" ? value === "yes" : value;
    }
    const idle = steps.findIndex((step) => Object.keys(step).length === 1);
    if (idle >= 0) throw new Refusal("A step must change something", { field: `${idle + 1}/price` });
    const said = await play(steps);
    close();
    return said;
  };
  const note = () => "Times and percentages count from the script's start. It takes the place of any that is playing.";
  return form({ columns: 6, fields, note, actions: [{ label: "Play", class: "primary", run }] });
}
