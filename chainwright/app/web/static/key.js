// The API key. It stays in this tab, and travels only in the Authorization header.

const ITEM = "chainwright-key";
const dialog = document.getElementById("key-dialog");
const input = dialog.querySelector("input");
let asking = null;

export function authorization() {
  const key = sessionStorage.getItem(ITEM);
  return key ? { Authorization: `Bearer ${key}` } : {};
}

/** Resolves to whether the user gave an answer. Requests that are refused together share one question. */
export function askForKey(reason) {
  asking ??= new Promise((resolve) => {
    document.getElementById("key-reason").textContent = reason;
    input.value = "";
    dialog.returnValue = "";
    dialog.onclose = () => {
      const answered = dialog.returnValue === "use";
      if (answered) sessionStorage.setItem(ITEM, input.value.trim());
      asking = null;
      resolve(answered);
    };
    dialog.showModal();
  });
  return asking;
}
