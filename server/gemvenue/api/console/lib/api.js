// Calls to the venue's public API.

import { redraw } from "./dom.js";

export const access = { token: sessionStorage.getItem("token") ?? "", refused: false };

export function useToken(token) {
  sessionStorage.setItem("token", token);
  Object.assign(access, { token, refused: false });
}

/** A template tag that escapes each value, since names such as a CompID are the client's own. */
export function path(parts, ...values) {
  return parts.reduce((text, part, index) => text + encodeURIComponent(values[index - 1]) + part);
}

/** `route?key=value`, without the empty values. */
export function query(route, values) {
  const given = Object.entries(values).filter(([, value]) => value != null && value !== "");
  return given.length ? `${route}?${new URLSearchParams(given)}` : route;
}

/** The response, or an Error whose message is the venue's cause. Routes are relative, so a proxy may add a prefix. */
export async function request(method, route, { body, signal } = {}) {
  const headers = access.token ? { Authorization: `Bearer ${access.token}` } : {};
  const response = await fetch(`.${route}`, { method, headers, signal, body: body && JSON.stringify(body) }).catch(
    () => {
      throw new Error("The venue cannot be reached.");
    },
  );
  if (response.ok) return response;
  if (response.status === 401) {
    access.refused = true;
    redraw();
  }
  const failure = await response.json().catch(() => ({}));
  throw new Error(failure.cause ?? `The venue answered ${response.status}.`);
}

export async function call(method, route, body) {
  return (await request(method, route, { body })).json();
}
