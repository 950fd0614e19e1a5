// Buttons that call the venue. Each does its work once for a double click, and reports from the venue's answer.

import { save } from "../lib/api.js";
import { catchUp } from "../lib/live.js";
import { component, h, useRef, useState } from "../lib/view.js";
import { sentence } from "../lib/wording.js";
import { announce, successes } from "./notices.js";

/**
 * @typedef {string | import("../lib/api.js").Notice | void} Said What to tell the user
 * @typedef {() => Promise<Said> | Said} Work
 * @typedef {object} ButtonOptions
 * @property {string} [confirm] A question to ask first
 * @property {boolean} [repeats] Every click counts, however fast they come
 * @property {boolean} [disabled]
 * @property {string} [class]
 * @property {string} [title]
 * @property {string} [name] For a screen reader, where the label is only a sign
 */

/** Whether the event is the second click of a double click, or comes from a key that is held down. */
export const isRepeat = (event) => event.detail > 1 || event.repeat === true;

export function ignoreHeldEnter(event) {
  if (event.key === "Enter" && event.repeat) event.preventDefault();
}

/** @param {Work} work */
async function perform(work) {
  try {
    const said = await work();
    await catchUp();
    announce(said || "");
    successes.set(successes.value + 1);
  } catch (error) {
    catchUp();
    announce(sentence(/** @type {Error} */ (error).message), { failed: true });
  }
}

/** @param {ButtonOptions & { label: string, work: Work }} props */
function Button({ label, work, confirm, repeats, name, ...props }) {
  const [isBusy, setBusy] = useState(false);
  const underWay = useRef(false); // the state is a drawing behind
  const onClick = async (event) => {
    if (!repeats && (underWay.current || isRepeat(event))) return;
    if (confirm && !window.confirm(confirm)) return;
    underWay.current = true;
    setBusy(true);
    await perform(work);
    underWay.current = false;
    setBusy(false);
  };
  const events = { onClick, onKeyDown: ignoreHeldEnter };
  return h("button", { type: "button", "aria-busy": isBusy, "aria-label": name, ...events, ...props }, label);
}

/**
 * @param {string} label
 * @param {Work} work
 * @param {ButtonOptions} [options]
 */
export const button = (label, work, options) => component(Button)({ key: label, label, work, ...options });

/**
 * @param {string} label
 * @param {string} route
 * @param {string} name
 */
export const download = (label, route, name) => button(label, () => save(route, name));

/** @param {import("preact").RefObject<HTMLElement>} source The element whose text it copies */
export const copyButton = (source) =>
  button("Copy", async () => {
    const element = /** @type {HTMLElement} */ (source.current);
    getSelection()?.selectAllChildren(element);
    // Browsers offer the clipboard only to pages on loopback or HTTPS.
    if (!navigator.clipboard) return "It is selected: press Ctrl-C.";
    await navigator.clipboard.writeText(element.textContent ?? "");
    return "Copied.";
  });

/**
 * @param {string} label
 * @param {boolean} pressed
 * @param {() => void} onClick
 */
export const toggle = (label, pressed, onClick) =>
  h("button", { type: "button", "aria-pressed": pressed, onClick }, label);
