// The band above the view. A lost connection clears itself; a failed action stays until it is dismissed or replaced.

import { button, fill, notice } from "../report/dom.js";

const waiting = new Set();

/** Says what failed and why or, with neither, clears that. */
export function showFailure(headline, reason) {
  const dismiss = button("Dismiss", () => showFailure());
  fill(document.getElementById("failure"), headline && notice("bad", headline, reason, dismiss));
}

/** Notes whether something waits for the service to come back. */
export function noteWaiting(waiter, waits) {
  const before = waiting.size > 0;
  if (waits) waiting.add(waiter);
  else waiting.delete(waiter);
  if (before === waiting.size > 0) return;
  const lost = notice("bad", "The service does not answer.", "Trying again; no job is lost.");
  fill(document.getElementById("connection"), waiting.size > 0 && lost);
}
