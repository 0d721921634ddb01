// Follows the wearer named after the # of the address, and redraws the page whether or not anything arrives.

import { measureStride, watchBandDialog } from "./band.js";
import { showControls } from "./controls.js";
import { byId, element, setChildren, setText } from "./dom.js";
import { showFigures } from "./figures.js";
import { faultsOf, showHealth } from "./health.js";
import { showLegs } from "./legs.js";
import { Link } from "./link.js";
import { withdrawPrompts } from "./prompts.js";
import { showSignals } from "./signals.js";
import { showVisit } from "./visit.js";
import { openWalks } from "./walks.js";
import { Wearer } from "./wearer.js";

const REDRAW_MS = 50;
// Status comes once a second, and from another process than the states.
const STATUS_LIFETIME_S = 3;
const PATIENCE_AT_START_MS = 1500;

let wearer;
let followedMs;
let pendingFrame;

const link = new Link((update) => {
  if (update.device === wearer.device) update.messages.forEach((message) => wearer.add(message));
  // Only the first choice is automatic: a page that changed wearer by itself could send a command to the wrong one.
  const first = update.wearers.find(({ online }) => online);
  if (first && !wearer.device) {
    history.replaceState(null, "", addressOf(first.device));
    followAddress();
  }
});

const addressOf = (device) => `#${new URLSearchParams({ device })}`;

function followAddress() {
  const device = new URLSearchParams(location.hash.slice(1)).get("device") ?? "";
  wearer = new Wearer(device, (stride) => measureStride(stride, link.update.baseline_strides));
  withdrawPrompts();
  document.title = device ? `${device} · gaitd` : "gaitd";
  followedMs = performance.now();
  link.follow(device);
}

/** The present on the wearer's clock, and what counts as fresh at it. */
function presentMoment() {
  const { update, lagS } = link;
  const staleS = (update?.stale_after_ms ?? 0) / 1000;
  const t = update?.device === wearer.device ? (update.device_t ?? NaN) + lagS : NaN;
  const linked = lagS < staleS;
  const connected = linked && !update.problem && wearer.status.online !== false;
  const isFresh = (item) => connected && t - item?.t < staleS;
  const live = wearer.legs.some((leg) => isFresh(leg.state));
  const statusFresh = connected && (live || t - wearer.status.t < STATUS_LIFETIME_S);
  return { t, linked, isFresh, live, statusFresh, problem: update?.problem };
}

/** What keeps the page from showing a live, known gait: [the badge's word, the banner's sentence], or null. */
function trouble(moment) {
  if (!moment.live && performance.now() - followedMs < PATIENCE_AT_START_MS) return ["Connecting", ""];
  if (!moment.linked) return ["Stale", "No contact with the dashboard's server. Nothing here is live."];
  if (moment.problem) return ["Stale", moment.problem];
  if (!wearer.device) return ["No wearer", "No wearer is online. This page will show the first that is switched on."];
  if (wearer.status.online === false) return ["Offline", `${wearer.device} is offline. Nothing here is live.`];
  const faults = moment.statusFresh ? faultsOf(wearer.status).map((fault) => ` ${fault}.`).join("") : "";
  if (!moment.live) return ["Stale", `No fresh data from ${wearer.device}. Nothing here is live.${faults}`];
  const blind = wearer.legs.filter(({ state }) => !state?.valid || !moment.isFresh(state)).map(({ side }) => side);
  return blind.length ? ["Live", `The state of the ${blind.join(" and the ")} leg is unknown.${faults}`] : null;
}

function recordingTrouble({ recording_error: error, faults }) {
  if (error) return `The recording failed: ${error}`;
  return faults?.includes("recording_gap") ? "The recording is losing samples, because the disk is stalled." : "";
}

function showWearers() {
  const { update, lagS } = link;
  const entries = (update?.wearers ?? []).map(({ device, peer, online, subject, simulated, faulty, age_ms: ageMs }) => {
    const fresh = (ageMs ?? Infinity) + 1000 * lagS < update.stale_after_ms;
    const health = !online ? "offline" : !fresh ? "stale" : faulty ? "fault" : "live";
    const chosen = device === wearer.device;
    const name = peer ? [device, peer].sort().join(" + ") : device;
    const words = [name, subject, !chosen && simulated && "simulated", !chosen && health !== "live" && health];
    return { device, health, chosen, text: words.filter(Boolean).join(" · ") };
  });
  const whose = [wearer.device, wearer.lastHeard.subject].filter(Boolean).join(" · ");
  for (const line of document.querySelectorAll(".whose")) setText(line, whose);
  setChildren(byId("wearers"), entries, ({ device, health, chosen, text }) => {
    const entry = Object.assign(element("a", text), { href: addressOf(device) });
    entry.dataset.health = health;
    entry.setAttribute("aria-current", chosen);
    return entry;
  });
}

function redraw() {
  const moment = presentMoment();
  const [badge, linkTrouble] = trouble(moment) ?? ["Live", ""];
  const banner = `${linkTrouble} ${recordingTrouble(wearer.lastHeard)}`.trim();
  // First, so that nothing that fails below can leave old data looking live.
  document.body.classList.toggle("stale", !moment.live);
  document.body.classList.toggle("empty", !wearer.device);
  setText(byId("liveness"), badge);
  setText(byId("banner"), banner);
  byId("banner").hidden = !banner;
  byId("simulated").hidden = !wearer.status.simulated && !wearer.legs.some(({ state }) => state?.simulated);
  showWearers();
  showLegs(wearer, moment);
  showFigures(wearer, moment);
  showHealth(wearer);
  showControls(wearer, moment);
  showVisit(wearer, moment);
  watchBandDialog(moment);
  plotAtNextFrame();
}

// The words keep to a timer. Only the plot waits for the screen, so a slow one drops frames and nothing else.
function plotAtNextFrame() {
  cancelAnimationFrame(pendingFrame);
  pendingFrame = requestAnimationFrame(() => showSignals(wearer, presentMoment()));
}

// The banner sticks just below the header, whose height depends on the screen.
new ResizeObserver(([{ target }]) => document.documentElement.style.setProperty("--header-height", `${target.offsetHeight}px`))
  .observe(document.querySelector("header"));
byId("open-walks").onclick = () => openWalks(wearer);
addEventListener("hashchange", followAddress);
document.addEventListener("visibilitychange", redraw);
followAddress();
setInterval(() => document.hidden || redraw(), REDRAW_MS);
