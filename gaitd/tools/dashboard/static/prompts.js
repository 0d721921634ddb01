// The ways in which the page speaks to its user: a passing toast, a question, and asking for a name.

import { byId, element } from "./dom.js";
import { sentence } from "./formatting.js";

const TOAST_MS = 6000;

let toastTimer;

export function toast(text, ok) {
  Object.assign(byId("toast"), { textContent: text, className: ok ? "" : "refused", hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
}

/** Whatever was said or asked was about the wearer shown until now. */
export function withdrawPrompts() {
  byId("toast").hidden = true;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
}

/** Gives the key of the chosen answer, or an empty string for Cancel. */
export function ask(title, text, answers) {
  const dialog = byId("question");
  byId("question-title").textContent = title;
  byId("question-text").textContent = text;
  const buttons = Object.entries({ "": "Cancel", ...answers }).map(([value, label]) =>
    Object.assign(element("button", label), { value }),
  );
  buttons.at(-1).className = "primary";
  byId("answers").replaceChildren(...buttons);
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => (dialog.onclose = () => resolve(dialog.returnValue)));
}

/** `use` takes the name and gives {ok, detail}. A name that it refuses stays in the form, with the reason. */
export function askForName(title, action, known, use) {
  const dialog = byId("subject-dialog");
  byId("subject-title").textContent = title;
  byId("subject-use").textContent = action;
  byId("subject-name").value = byId("subject-error").textContent = "";
  byId("known-subjects").replaceChildren(...known.map((name) => new Option(name)));
  dialog.onsubmit = async (event) => {
    event.preventDefault();
    const { ok, detail } = await use(byId("subject-name").value.trim());
    if (ok) dialog.close();
    else byId("subject-error").textContent = sentence(detail.replace(/^subject: /, "The name "));
  };
  dialog.showModal();
}

for (const button of document.querySelectorAll("dialog .close")) button.onclick = () => button.closest("dialog").close();

// The second tap of a double tap lands on the dialog that the first one opened, and must not answer it.
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("click", (event) => {
    if (event.detail < 2 || !event.target.closest("button")) return;
    event.preventDefault();
    event.stopPropagation();
  }, { capture: true });
}
