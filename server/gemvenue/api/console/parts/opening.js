// A series that has not opened: what it waits for, and its supply and demand.

import { call, path } from "../lib/api.js";
import { h } from "../lib/dom.js";
import { count, timeOfDay } from "../lib/format.js";
import { button } from "./forms.js";
import { bottomLabel, gridLine, plot, scale, ticks } from "./plot.js";
import { empty, details, loaded, panel, side } from "./widgets.js";

export function opening(osi) {
  const draw = (info) => [
    info.waiting_for && h("p.about", h("b", "Waiting: "), info.waiting_for),
    details([
      ["Potential Opening Price", info.price && `${info.price} for ${count(info.volume)}`],
      ["Opening Quote Range", info.range_high && `${info.range_low ?? "0.00"} to ${info.range_high}`],
      ["Pre-Market BBO", info.pre_market_ask && `${info.pre_market_bid ?? "–"} × ${info.pre_market_ask}`],
      [
        "Imbalance",
        info.imbalance?.side && side(info.imbalance.side, `${info.imbalance.side} ${count(info.imbalance.imbalance)}`),
      ],
      ["Timer ends", info.timer_ends_at && timeOfDay(info.timer_ends_at, 3)],
    ]),
    info.curve.length
      ? plot("Supply and demand", (area) => drawing(area, info))
      : empty("No interest is eligible yet."),
  ];
  const open = () => call("POST", path`/api/series/${osi}/open`).then(({ opened }) => `${opened} series opened.`);
  return panel("Opening", { tools: button("Force open", open) }, loaded(path`/api/series/${osi}/opening`, draw));
}

function drawing(area, info) {
  const { curve } = info;
  const [low, high] = extent(info);
  const most = Math.max(1, ...curve.flatMap(({ demand, supply }) => [demand, supply])) * 1.1;
  const unbounded = scale(low, high, area.left, area.right);
  const x = (price) => Math.max(area.left, Math.min(area.right, unbounded(Number(price))));
  const y = scale(0, most, area.bottom, area.top);
  // Demand falls just above a bid's price, and supply rises at an offer's.
  const demand = `M${area.left},${y(curve[0].demand)}${curve.map((at) => `V${y(at.demand)}H${x(at.price)}`).join("")}`;
  const supply = `M${x(curve[0].price)},${y(curve[0].supply)}${curve.map((at) => `H${x(at.price)}V${y(at.supply)}`).join("")}H${area.right}`;
  const top = { y: area.top, height: area.bottom - area.top };
  return [
    info.range_high && h("rect.range", { ...top, x: x(info.range_low), width: x(info.range_high) - x(info.range_low) }),
    ticks(0, most, 4, 1).map((size) => gridLine(area, y(size), count(size))),
    ticks(low, high, (area.right - area.left) / 60, 0.01).map((price) => bottomLabel(area, x(price), price.toFixed(2))),
    h("path.trace.demand", { d: demand }),
    h("path.trace.supply", { d: supply }),
    h("text.demand", { x: area.left + 2, y: y(curve[0].demand) - 5 }, "Demand"),
    h("text.supply", { x: area.right - 2, y: y(curve.at(-1).supply) - 5, "text-anchor": "end" }, "Supply"),
    info.price && [
      h("line.marker", { x1: x(info.price), x2: x(info.price), y1: area.top, y2: area.bottom }),
      h("rect.flag", { x: x(info.price) - 22, y: area.top - 10, width: 44, height: 18, rx: 3 }),
      h("text.flag", { x: x(info.price), y: area.top + 3, "text-anchor": "middle" }, info.price),
    ],
  ];
}

/** The prices at which something changes, with the range and a margin. The curve's two ends only run on from those. */
function extent({ curve, price, range_low, range_high }) {
  const inner = curve.length > 2 ? curve.slice(1, -1) : curve;
  const prices = [...inner.map((at) => at.price), price, range_low, range_high].filter(Boolean).map(Number);
  const margin = Math.max((Math.max(...prices) - Math.min(...prices)) * 0.08, 0.03);
  return [Math.max(0, Math.min(...prices) - margin), Math.max(...prices) + margin];
}
