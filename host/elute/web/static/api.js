// Requests to the server. docs/http-api.md describes the routes.

import { el } from "./dom.js";
import { language, t, withoutCommands } from "./words.js";

class Refusal extends Error {
  constructor(status, { error, fields = {}, line = null }) {
    super(withoutCommands(error));
    Object.assign(this, { status, fields, line });
  }
}

const NO_SERVER = t("elute does not answer. Is it still running on the bench computer?");

async function request(method, path, { query = {}, body, headers } = {}) {
  const given = Object.entries({ ...query, lang: language }).filter(
    ([, value]) => (value ?? "") !== "",
  );
  const isFile = body instanceof Blob;
  const response = await fetch(`api/${path}?${new URLSearchParams(given)}`, {
    method,
    body: isFile ? body : JSON.stringify(body),
    headers: {
      "Content-Type": isFile ? "application/octet-stream" : "application/json",
      "Elute-User": encodeURIComponent(localStorage.getItem("operator") ?? ""),
      ...headers,
    },
  }).catch(() => {
    throw new Refusal(0, { error: NO_SERVER });
  });
  if (response.ok) return response;
  throw new Refusal(response.status, await response.json().catch(() => ({ error: NO_SERVER })));
}

const parsed = (response) => (response.status === 204 ? null : response.json());

export const get = (path, query) => request("GET", path, { query }).then(parsed);

export const send = (method, path, body, query) =>
  request(method, path, { body, query }).then(parsed);

export const post = (path, body, query) => send("POST", path, body, query);

export const signIn = (token) =>
  request("POST", "session", { headers: { Authorization: `Bearer ${encodeToken(token)}` } });

// A header cannot carry Cyrillic letters, and no right token has any.
const encodeToken = (token) => token.trim().replace(/[^!-~]/g, " ");

/** Fetched first, so that a refusal is shown on the page and not saved as the file. */
export async function download(path, query) {
  const response = await request("GET", path, { query });
  const name = decodeURIComponent(response.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await response.blob());
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
