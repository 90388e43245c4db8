// The API key, and the tenant that it belongs to. It stays in this tab, and travels only in the Authorization header.

import { fill, h, notice } from "../report/dom.js";

const ITEM = "chainwright-key";
const dialog = document.getElementById("key-dialog");
const input = dialog.querySelector("input");
const say = (content) => fill(document.getElementById("key-reason"), content);
let asking = null;

export function authorization(key = sessionStorage.getItem(ITEM)) {
  return key ? { Authorization: `Bearer ${key}` } : {};
}

/** The key's tenant, or null if the service refuses the key. */
async function tenantOf(key) {
  const response = await fetch("v1/tenant", { headers: authorization(key) });
  if (response.status === 401) return null;
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

/** Names the tenant in the masthead. A service without keys has none to name, and no key to change. */
export async function showTenant() {
  const tenant = await tenantOf().catch(() => null);
  document.getElementById("access").hidden = Boolean(tenant?.keyless);
  fill(document.getElementById("tenant"), tenant && ["Tenant ", h("strong", {}, tenant.name)]);
}

/** Resolves to whether the key was changed: to one that works, or to none. Requests refused together share one question. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    say(reason);
    input.value = "";
    dialog.returnValue = "";
    dialog.onclose = () => {
      asking = null;
      showTenant();
      resolve(dialog.returnValue === "use");
    };
    dialog.showModal();
  });
  return asking;
}

dialog.querySelector("form").onsubmit = async (event) => {
  if (event.submitter?.value === "close") return;
  event.preventDefault();
  const key = input.value.trim();
  const refusal =
    key &&
    (await tenantOf(key).then(
      (tenant) => !tenant && "That key is unknown or revoked.",
      () => "The service does not answer, so the key could not be checked.",
    ));
  if (!dialog.open) return;
  if (refusal) {
    say(notice("bad", refusal));
    input.select();
    return;
  }
  sessionStorage.setItem(ITEM, key);
  dialog.close("use");
};
