// Calls to the venue's public API.

import { Shared } from "./view.js";
import { plainly, sentence } from "./wording.js";

const FILE_KEPT_MS = 10_000;

export const access = new Shared({ token: sessionStorage.getItem("token") ?? "", refused: false });

export const RUN_HEADER = "Gemvenue-Run";

/** The run that the page's figures belong to. A reset, a restart or a new day begins another, which may reuse ids. */
export const venueRun = new Shared("");

/** Why something was not done. `reason` is the venue's code, and `field` names the form's field that is at fault. */
export class Refusal extends Error {
  /** @param {string} cause */
  constructor(cause, { reason = "", field = "" } = {}) {
    super(cause);
    this.reason = reason;
    this.field = field;
  }
}

/** @param {string} token */
export function signIn(token) {
  sessionStorage.setItem("token", token);
  access.set({ token, refused: false });
}

/**
 * A template tag that escapes each value, since names such as a CompID are the client's own.
 * @param {TemplateStringsArray} parts
 * @param {...(string | number)} values
 */
export function path(parts, ...values) {
  return parts.reduce((text, part, index) => text + encodeURIComponent(values[index - 1]) + part);
}

/**
 * `route?key=value`, without the empty values.
 * @param {string} route
 * @param {Record<string, any>} values
 */
export function query(route, values) {
  const given = Object.entries(values).filter(([, value]) => value != null && value !== "");
  return given.length ? `${route}?${new URLSearchParams(given)}` : route;
}

/**
 * The response, or a Refusal. Routes are relative, so a proxy may add a prefix.
 * @param {string} method
 * @param {string} route
 * @param {{ body?: object, signal?: AbortSignal }} options
 */
export async function request(method, route, { body, signal } = {}) {
  const { token } = access.value;
  const headers = new Headers();
  if (token) headers.set("Authorization", `Bearer ${token}`);
  // The page can be a moment behind the venue, so the venue has the last word on whether an id still holds.
  if (method !== "GET" && venueRun.value) headers.set(RUN_HEADER, venueRun.value);
  const response = await fetch(`.${route}`, { method, headers, signal, body: body && JSON.stringify(body) }).catch(
    () => {
      const doubt = method === "GET" ? "" : " Check whether it was done before you try again.";
      throw new Refusal(`The venue cannot be reached.${doubt}`);
    },
  );
  if (response.ok) return response;
  if (response.status === 401 && token === access.value.token) access.set({ token, refused: true });
  const { cause, reason } = await response.json().catch(() => ({}));
  throw new Refusal(plainly(cause ?? `The venue answered ${response.status}.`), { reason });
}

/** @param {string[]} texts What the venue says that it left out, or did not do */
export const inSentences = (texts) => texts.map((text) => sentence(plainly(text))).join(" ");

/** @param {Response} response */
function warningOf(response) {
  const quoted = response.headers.get("Warning")?.matchAll(/299 gemvenue ("(?:[^"\\]|\\.)*")/g) ?? [];
  return inSentences([...quoted].map(([, text]) => JSON.parse(text)));
}

/**
 * The answer, and any warning that came with it.
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 */
export async function exchange(method, route, body) {
  const response = await request(method, route, { body });
  return { body: response.status === 204 ? null : await response.json(), warning: warningOf(response) };
}

/**
 * For a route that never warns.
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 */
export const call = async (method, route, body) => (await exchange(method, route, body)).body;

/**
 * Save a route's answer as a file. A plain link could not carry the token.
 * @param {string} route
 * @param {string} name
 */
export async function save(route, name) {
  const response = await request("GET", route);
  const file = await response.blob();
  const address = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), FILE_KEPT_MS);
  return warned(`Saved as ${name}${file.size ? "" : ", which is empty"}.`, warningOf(response));
}

/**
 * @typedef {{ text: string, warns: boolean }} Notice
 * @param {string} text What was done
 * @param {string} warning
 * @returns {Notice}
 */
export const warned = (text, warning) => ({ text: `${text} ${warning}`.trim(), warns: Boolean(warning) });
