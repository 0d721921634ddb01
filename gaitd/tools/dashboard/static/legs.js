// The present moment: activity, each foot with its cells and phase, and the joint angles.

import { byId, element, fromTemplate, setChildren, setText } from "./dom.js";
import { UNKNOWN, activityName, describe, number, plain } from "./formatting.js";

const JOINTS = ["hip_flexion_deg", "knee_flexion_deg", "ankle_flexion_deg", "hip_adduction_deg", "foot_eversion_deg"];
const SEGMENTS = ["thigh_angle_deg", "shank_angle_deg", "foot_angle_deg"];

let chosenAngle = "knee_flexion_deg";

/** The leg's state if it is fresh and valid, and otherwise one that knows nothing. */
function trusted(leg, moment) {
  return leg?.state?.valid && moment.isFresh(leg.state) ? leg.state : {};
}

function anglesOf(wearer) {
  const measured = (name) => wearer.legs.some((leg) => leg.states.some((state) => Number.isFinite(state[name])));
  const joints = JOINTS.filter(measured);
  return joints.length >= 3 ? joints : [...joints, ...SEGMENTS.filter(measured)];
}

/** The angle for the scrolling plot: the one that was tapped, if this rig measures it. */
export function plottedAngle(wearer) {
  const angles = anglesOf(wearer);
  return angles.includes(chosenAngle) ? chosenAngle : angles[0];
}

export function showLegs(wearer, moment) {
  const activity = wearer.legs.map((leg) => trusted(leg, moment).activity).find(Boolean);
  setText(byId("activity"), activity ? activityName(activity) : UNKNOWN);
  setChildren(byId("legs"), wearer.legs.map((leg) => leg.side), buildFoot);
  wearer.legs.forEach((leg, place) => showFoot(byId("legs").children[place], leg, moment));
  showAngles(wearer, moment);
}

function buildFoot(side) {
  const figure = fromTemplate("leg");
  figure.classList.add(side);
  figure.querySelector(".side").textContent = plain(side);
  figure.querySelector("svg").setAttribute("aria-label", `The load under the ${side} foot`);
  return figure;
}

function showFoot(figure, leg, moment) {
  const { valid, contact, phase, subphase } = trusted(leg, moment);
  figure.classList.toggle("unknown", !valid);
  figure.classList.toggle("stance", contact === true);
  figure.querySelector(".phase").value = phase ?? 0;
  setText(figure.querySelector(".contact"), contact === true ? "Stance" : contact === false ? "Swing" : "Unknown");
  setText(figure.querySelector(".subphase"), subphase ? plain(subphase.replace(/^(pre|mid)_/, "$1-")) : "");
  const sample = leg.samples.at(-1);
  for (const cell of figure.querySelectorAll("[data-cell]")) {
    const load = sample?.loads.get(cell.dataset.cell);
    cell.style.visibility = load === undefined ? "hidden" : "visible";
    cell.style.fillOpacity = load && moment.isFresh(sample) ? load : 0;
  }
}

function showAngles(wearer, moment) {
  const angles = anglesOf(wearer);
  const plotted = plottedAngle(wearer);
  byId("angles").hidden = angles.length === 0;
  setChildren(byId("angle-rows"), angles, buildAngleRow);
  angles.forEach((name, place) => {
    const [title, left, right] = byId("angle-rows").children[place].children;
    title.firstChild.setAttribute("aria-pressed", name === plotted);
    for (const [side, cell] of Object.entries({ left, right })) {
      const angle = trusted(wearer.legs.find((leg) => leg.side === side), moment)[name];
      setText(cell, Number.isFinite(angle) ? `${number(angle)}°` : UNKNOWN);
    }
  });
}

function buildAngleRow(name) {
  const [row, title, button] = [element("tr"), element("th"), element("button", describe(name).title)];
  button.onclick = () => (chosenAngle = name);
  title.append(button);
  row.append(title, element("td"), element("td"));
  return row;
}
