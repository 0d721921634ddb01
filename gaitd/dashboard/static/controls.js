// Subject, date, record, mark and mute. A control shows what the daemon reports, never what was merely asked.

import { openBandDialog } from "./band.js";
import { byId, setChildren, setText } from "./dom.js";
import { send } from "./link.js";
import { plain } from "./words.js";

const TOLERABLE_DATE_ERROR_S = 120;
const TOAST_MS = 6000;
const COMMANDS = ["subject", "record", "mark", "mute", "band"];

let wearer;
let reachable = false;
let toastTimer;

function toast(text, ok) {
  Object.assign(byId("toast"), { textContent: text, className: ok ? "" : "refused", hidden: false });
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), TOAST_MS);
}

/** Why a command cannot be used now, or an empty string. */
function obstacle(command) {
  const { commands, muted } = wearer.status;
  if (!reachable) return "This wearer's device cannot be reached now.";
  if (!commands?.includes(command)) {
    return `The ${command} command is turned off on this device. To allow it, add ${command} to commands.enabled in the device's config and restart gaitd.`;
  }
  if (command === "mute" && typeof muted !== "boolean") return "This device has no feedback to mute.";
  if (command === "band" && wearer.bands.length === 0) return "This device's config has no feedback rule with a band.";
  if (command === "band" && wearer.movableBands.length === 0) {
    return "This device's bands are fixed. To let one move, give it lowest and highest in the device's config.";
  }
  return "";
}

function explainObstacle(command) {
  const reason = obstacle(command);
  if (reason) toast(reason, false);
  return reason;
}

async function order(command, fields) {
  if (explainObstacle(command)) return;
  const { ok, detail } = await send(wearer.device, { command, ...fields });
  toast(detail.charAt(0).toUpperCase() + detail.slice(1) || (ok ? "Done" : `${plain(command)} failed`), ok);
}

export function showControls(shown, moment) {
  wearer = shown;
  const { online, recording, muted, subject, subjects } = wearer.status;
  // Merely stale data is no obstacle: a hiccup of the Wi-Fi must not swallow a tap on Mute.
  reachable = Boolean(online) && !moment.problem;
  for (const command of COMMANDS) {
    // Not `disabled`: a tablet has no hover, so the control must take the tap to explain itself.
    byId(command).setAttribute("aria-disabled", Boolean(obstacle(command)));
    byId(command).title = obstacle(command);
  }
  showSwitch(byId("record"), reachable && recording, "Stop recording", "Record");
  showSwitch(byId("mute"), reachable && muted, "Unmute", "Mute");
  showSubjects(subject ?? null, subjects ?? []);
  showDate(moment);
}

function showSwitch(button, on, textWhenOn, textWhenOff) {
  button.setAttribute("aria-pressed", Boolean(on));
  setText(button, on ? textWhenOn : textWhenOff);
}

function showSubjects(subject, subjects) {
  const names = [...new Set([null, ...subjects, subject])];
  const choices = [
    ...names.map((name) => ({ text: name ?? "None", value: JSON.stringify(name), chosen: name === subject })),
    { text: "New subject…", value: "new", chosen: false },
  ];
  setChildren(byId("subject"), choices, ({ text, value, chosen }) => new Option(text, value, chosen, chosen));
}

function showDate(moment) {
  const deviceS = moment.t + (wearer.status.unix_offset ?? NaN);
  const wrong = moment.statusFresh && Math.abs(deviceS - Date.now() / 1000) > TOLERABLE_DATE_ERROR_S;
  byId("date-notice").hidden = !wrong;
  if (!wrong) return;
  const date = new Date(deviceS * 1000).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  setText(byId("date-text"), `The device believes it is ${date}, and would file recordings under that date.`);
}

byId("record").onclick = () => order("record", { on: !wearer.status.recording });
byId("mute").onclick = () => order("mute", { on: !wearer.status.muted });
byId("date").onclick = () => order("subject", { unix_time: Date.now() / 1000 });
byId("band").onclick = () => explainObstacle("band") || openBandDialog(wearer, toast);

byId("marking").onsubmit = (event) => {
  event.preventDefault();
  order("mark", { label: byId("mark-label").value.trim() || "mark" });
};

byId("subject").onchange = ({ target }) => {
  const { value } = target;
  target.selectedIndex = [...target.options].findIndex((option) => option.defaultSelected);
  if (value !== "new") order("subject", { subject: JSON.parse(value) });
  else if (!explainObstacle("subject")) byId("subject-dialog").showModal();
};

byId("subject-dialog").onsubmit = ({ target }) => {
  order("subject", { subject: byId("subject-name").value.trim() });
  target.reset();
};

for (const button of document.querySelectorAll("dialog .close")) button.onclick = () => button.closest("dialog").close();
