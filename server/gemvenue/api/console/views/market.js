// The first screen: the chain of one class, the tape, and how to connect.

import { answered, badge, empty, loaded, missing, panel, picker } from "../kit/widgets.js";
import { path } from "../lib/api.js";
import { day, dotted, legible, several } from "../lib/format.js";
import { useLive, useWhole } from "../lib/live.js";
import { href } from "../lib/route.js";
import { component, h } from "../lib/view.js";
import { chain } from "../parts/chain.js";
import { connect } from "../parts/connect.js";
import { replayProgress } from "../parts/replay.js";
import { tape, tradeFinder } from "../parts/tape.js";
import { classState } from "../parts/underlyings.js";

const MOST_CLASS_TABS = 6;
const MOST_EXPIRY_TABS = 8;

/** @type {View} */
export const market = component(({ here }) => [
  h("section.panel", { "aria-label": "Option chain" }, classChain({ here })),
  h(".stack", replayProgress({}), panel("Trades", { tools: tradeFinder() }, tape(here)), connect({})),
]);

/** @type {View} */
const classChain = component(({ here }) => {
  const few = useLive(`/api/classes?limit=${MOST_CLASS_TABS}`);
  const total = few.body?.total;
  const all = useWhole(total > MOST_CLASS_TABS && "/api/classes", "classes", (each) => each.symbol);
  const symbol = here.class?.toUpperCase() ?? few.body?.classes[0]?.symbol;
  const chosen = useLive(symbol && path`/api/classes/${symbol}`);
  return answered(total > MOST_CLASS_TABS && all.body ? all : few, ({ classes }) => {
    if (!total)
      return empty(
        "Nothing is listed. ",
        h("a", { href: href({ view: "controls" }) }, "Add a class under Controls"),
        ".",
      );
    const isAmongThem = classes.some((each) => each.symbol === symbol);
    const named = isAmongThem || total <= MOST_CLASS_TABS ? classes : [...classes, { symbol }];
    const choices = named.map((each) => ({
      to: { view: "market", class: each.symbol },
      current: each.symbol === symbol,
      text: each.symbol,
      aside: underlyingPrice(each) ?? " ",
    }));
    const price = total > MOST_CLASS_TABS && chosen.body && h("b", underlyingPrice(chosen.body));
    return [
      h(
        "header.classes",
        picker("Classes", choices, total > MOST_CLASS_TABS ? 0 : MOST_CLASS_TABS),
        price,
        h(".tools", chosen.body && about(chosen.body)),
      ),
      answered(chosen, (optionClass) => expiriesOf(optionClass, here.expiry)),
    ];
  });
});

const underlyingPrice = ({ underlying }) => legible(underlying?.price);

function about(optionClass) {
  const { series, increments, pmm } = optionClass;
  const text = dotted(several(series, "series", "series"), `${increments} increments`, pmm && `primary maker ${pmm}`);
  return [h("span.faint", text), badge(classState(optionClass))];
}

function expiriesOf(optionClass, wanted) {
  const { symbol } = optionClass;
  return loaded(path`/api/classes/${symbol}/expiries`, ({ expiries }) => {
    if (!expiries.length) return empty(`${symbol} has no series. Add some under Controls.`);
    const only = expiries.filter(({ date }) => date === wanted);
    const choices = [{ date: "" }, ...expiries].map(({ date }) => ({
      to: { view: "market", class: symbol, expiry: date },
      current: date === (only[0]?.date ?? ""),
      text: date ? day(date) : "All expiries",
    }));
    return [
      h(".strip", picker("Expiries", choices, MOST_EXPIRY_TABS)),
      wanted && !only.length && missing(`${symbol} has no expiry ${wanted}, so all are shown.`),
      chain(optionClass, only.length ? only : expiries),
    ];
  });
}
