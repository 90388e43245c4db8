// The public API. Paths are relative, so the page also works under a proxy's prefix.

import { h } from "../report/dom.js";
import { askForKey, authorization } from "./key.js";

/** A refusal, with the faults of its problem document. The status is 0 when the service did not answer. */
export class Problem extends Error {
  constructor(status, detail, faults = []) {
    super(detail);
    Object.assign(this, { status, faults });
  }
}

/** The response, if it is a success. A 401 asks for a key and tries again. */
export async function request(path, { headers, ...options } = {}) {
  for (;;) {
    const key = authorization();
    const response = await fetch(`v1/${path}`, { ...options, headers: { ...headers, ...key } }).catch((error) => {
      throw options.signal?.aborted ? error : new Problem(0, "The service does not answer.");
    });
    if (response.ok) return response;
    const reason = key.Authorization ? "That key is unknown or revoked." : "This service needs a key.";
    if (response.status === 401 && (await askForKey(reason))) continue;
    // A proxy's error page is no problem document.
    const { detail, errors } = await response.json().catch(() => ({}));
    throw new Problem(response.status, detail ?? `The service answered ${response.status}.`, errors);
  }
}

export async function get(path, signal) {
  return (await request(path, { signal })).json();
}

/** Posts a form as it is, and anything else as JSON. */
export async function post(path, body, signal) {
  const asJson = { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  return (await request(path, { method: "POST", signal, ...(body instanceof FormData ? { body } : asJson) })).json();
}

export function jobPath(id) {
  return `jobs/${encodeURIComponent(id)}`;
}

/** The job's result or best plan so far; null if it has none. */
export function resultOf(id, signal) {
  return get(`${jobPath(id)}/result`, signal).catch((error) => (error.status === 409 ? null : Promise.reject(error)));
}

/** Saves a route's answer as a file. A plain link could not carry the key. */
export async function download(path, filename) {
  const content = await (await request(path)).blob();
  const href = URL.createObjectURL(content.slice(0, content.size, "application/octet-stream"));
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Resolves after the time, or rejects once the signal aborts. */
export async function pause(seconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  signal.throwIfAborted();
}

/** Asks until the service answers, through a restart of it. `onlost` hears whether it is away. */
export async function persist(ask, signal, onlost) {
  for (;;) {
    try {
      const answer = await ask();
      onlost(false);
      return answer;
    } catch (error) {
      // A TypeError is how fetch reports a connection that broke in the middle of an answer.
      if (!(error.status === 0 || error.status >= 500 || error instanceof TypeError)) throw error;
      onlost(true);
      await pause(1, signal);
    }
  }
}
