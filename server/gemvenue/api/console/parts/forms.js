// Buttons and forms that call the venue, and the notice that reports how each call went.

import { request } from "../lib/api.js";
import { h, redraw } from "../lib/dom.js";
import { refresh } from "../lib/live.js";

const NOTICE_MS = 6000;
let notice = null;
let timer = 0;

/** Run `work`, and show the text that it returns or the cause of its failure. A failure stays until it is dismissed. */
export async function act(work) {
  try {
    show({ text: await work(), failed: false });
    timer = setTimeout(show, NOTICE_MS, null);
  } catch (error) {
    show({ text: error.message, failed: true });
  }
  refresh();
}

export function show(next) {
  clearTimeout(timer);
  notice = next;
  redraw();
}

export function notices() {
  return h(
    ".notices",
    { key: "notices", role: "status" },
    notice?.text &&
      h(
        ".notice",
        { class: notice.failed && "error" },
        h("span", notice.text),
        h("button.plain", { "aria-label": "Dismiss", onclick: () => show(null) }, "×"),
      ),
  );
}

/** With `confirm`, the question is asked first. */
export function button(label, work, { confirm, ...props } = {}) {
  const onclick = () => void ((!confirm || window.confirm(confirm)) && act(work));
  return h("button", { type: "button", key: label, onclick, ...props }, label);
}

export function filledIn(element) {
  const fields = [...new FormData(element)].map(([name, value]) => [name, value.trim()]);
  return Object.fromEntries(fields.filter(([, value]) => value));
}

/** `work` gets the fields that are filled in, and the value of the button that was pressed. */
export function form(props, work, ...content) {
  const onsubmit = (event) => {
    event.preventDefault();
    act(() => work(filledIn(event.target), event.submitter?.value));
  };
  return h("form", { autocomplete: "off", ...props, onsubmit }, content);
}

export function input(label, name, props = {}) {
  return h("label", { key: name }, h("span", label), h("input", { name, spellcheck: "false", ...props }));
}

export const figure = (label, name, props = {}) => input(label, name, { class: "num", inputmode: "decimal", ...props });

export function select(label, name, choices, props = {}) {
  const options = choices.map((choice) => h("option", { key: choice, value: choice }, choice));
  return h("label", { key: name }, h("span", label), h("select", { name, ...props }, options));
}

export function check(label, name, checked = false) {
  return h("label.check", h("input", { type: "checkbox", name, value: "true", checked }), label);
}

export const submit = (label, props = {}) => h("button", { type: "submit", ...props }, label);

/** A box that narrows a list as one types. */
export function filter(label, filters, name) {
  const oninput = (event) => {
    filters[name] = event.target.value.trim();
    redraw();
  };
  return h("input", { type: "search", placeholder: label, "aria-label": label, value: filters[name], oninput });
}

export function toggle(label, pressed, change) {
  return h("button", { type: "button", "aria-pressed": String(pressed), onclick: () => (change(), redraw()) }, label);
}

/** Save a route's answer as a file. A plain link could not carry the token. */
export function download(label, route, name) {
  return button(label, async () => {
    const address = URL.createObjectURL(await (await request("GET", route)).blob());
    Object.assign(document.createElement("a"), { href: address, download: name }).click();
    setTimeout(URL.revokeObjectURL, NOTICE_MS, address);
    return `Saved as ${name}.`;
  });
}
