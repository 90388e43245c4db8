// The public API. Paths are relative, so the page also works under a proxy's prefix.

import { h } from "../report/dom.js";
import { noteWaiting } from "./alerts.js";
import { askForKey, authorization } from "./key.js";
import { faultInPageTerms, inPageTerms } from "./wording.js";

// The submission that has had no answer, which may or may not have become a job.
let unanswered = null;

/** A refusal, with the faults of its problem document. The status is 0 when the service did not answer. */
class Problem extends Error {
  constructor(status, detail, faults = []) {
    super(inPageTerms(detail));
    Object.assign(this, { status, faults: faults.map(faultInPageTerms) });
  }

  /** Whether the service, or the way to it, is down for now. */
  get isOutage() {
    return this.status === 0 || this.status >= 502;
  }
}

/** The whole answer, so that a connection that breaks halfway counts as no answer. */
async function exchange(path, options) {
  try {
    const response = await fetch(`v1/${path}`, options);
    const content = await response.blob();
    const json = async () => JSON.parse(await content.text());
    return { ok: response.ok, status: response.status, headers: response.headers, content, json };
  } catch (error) {
    throw options.signal?.aborted ? error : new Problem(0, "The service does not answer.");
  }
}

/** The answer, if it is a success. A 401 asks for a key and tries again. */
export async function request(path, { headers, ...options } = {}) {
  for (;;) {
    const key = authorization();
    const answer = await exchange(path, { ...options, headers: { ...headers, ...key } });
    if (answer.ok) return answer;
    const reason = key.Authorization ? "That key is unknown or revoked." : "This service needs a key.";
    if (answer.status === 401) {
      if (await askForKey(reason)) continue;
      throw new Problem(401, reason);
    }
    // A proxy's error page is no problem document.
    const { detail, errors } = await answer.json().catch(() => ({}));
    throw new Problem(answer.status, detail ?? `The service answered ${answer.status}.`, errors);
  }
}

export async function get(path, signal) {
  return (await request(path, { signal })).json();
}

/** Posts a form as it is, and anything else as JSON. */
export async function post(path, body, signal, headers = {}) {
  const asJson = { body: JSON.stringify(body), headers: { "Content-Type": "application/json", ...headers } };
  return (await request(path, { method: "POST", signal, ...(body instanceof FormData ? { body } : asJson) })).json();
}

/** Posts what makes jobs. If the answer is lost, sending the same again finds those jobs and makes no more. */
export async function submit(path, body, signal) {
  const text = JSON.stringify([path, body]);
  // `randomUUID` is missing where the page is served without TLS.
  if (unanswered?.text !== text)
    unanswered = { text, key: `page-${crypto.getRandomValues(new Uint32Array(4)).join("-")}` };
  try {
    const answer = await post(path, body, signal, { "Idempotency-Key": unanswered.key });
    unanswered = null;
    return answer;
  } catch (error) {
    if (error.isOutage) error.advice = "It is safe to try again: that cannot make a second job.";
    throw error;
  }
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
  const { content } = await request(path);
  const href = URL.createObjectURL(content.slice(0, content.size, "application/octet-stream"));
  h("a", { href, download: filename }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Resolves after the time, or rejects once the signal aborts. */
export async function pause(seconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, seconds * 1000));
  signal.throwIfAborted();
}

/** Asks until the service answers, through a restart of it, and says so meanwhile. */
export async function persist(ask, signal) {
  const waiter = Symbol();
  try {
    for (;;) {
      try {
        return await ask();
      } catch (error) {
        if (!error.isOutage) throw error;
        noteWaiting(waiter, true);
        await pause(1, signal);
      }
    }
  } finally {
    noteWaiting(waiter, false);
  }
}

/** Gets what a view cannot do without. */
export function load(path, signal) {
  return persist(() => get(path, signal), signal);
}
