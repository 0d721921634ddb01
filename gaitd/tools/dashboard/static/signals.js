// The scrolling plot. Its right edge is the present, so a trace that has stopped drifts away from it.

import { byId, colour, freshCanvas } from "./dom.js";
import { plottedAngle } from "./legs.js";
import { WINDOW_S } from "./wearer.js";
import { describe, number, plain } from "./formatting.js";

const GUTTER_PX = 40;
const TITLE_PX = 22;
const LANE_PX = 13;
const LONGEST_LINE_S = 0.15; // across a longer gap, the trace breaks
const MARKS = { initial_contact: { tip: 1, filled: true }, toe_off: { tip: -1, filled: false } };

function stripsOf(wearer) {
  const angle = plottedAngle(wearer);
  const mean = (loads) => [...loads.values()].reduce((sum, load) => sum + load, 0) / loads.size;
  const strips = [
    { title: "Shank rotation, °/s", from: "samples", value: (sample) => sample.shank_gyro_z, step: 100, weight: 3 },
    { title: "Insole load, % of range", from: "samples", value: ({ loads }) => 100 * mean(loads), step: 100, weight: 1.5 },
  ];
  if (angle) {
    const value = (state) => (state.valid ? state[angle] : NaN);
    strips.push({ title: `${describe(angle).title}, °`, from: "states", value, step: 20, weight: 2 });
  }
  const trace = (leg, { from, value }) => leg[from].map((item) => ({ t: item.t, value: value(item) }));
  return strips
    .map((strip) => ({ ...strip, traces: wearer.legs.map((leg) => ({ leg, points: trace(leg, strip) })) }))
    .filter(({ traces }) => traces.some(({ points }) => points.some(({ value }) => Number.isFinite(value))));
}

export function showSignals(wearer, moment) {
  const { pen, width, height } = freshCanvas(byId("chart"));
  const times = wearer.legs.map((leg) => leg.state?.t ?? 0);
  const end = Number.isFinite(moment.t) ? moment.t : Math.max(0, ...times);
  const x = (t) => width - ((end - t) / WINDOW_S) * (width - GUTTER_PX);
  const strips = stripsOf(wearer);
  const lanesPx = TITLE_PX + wearer.legs.length * (LANE_PX + 3);
  const pxPerWeight = (height - lanesPx - 2) / strips.reduce((sum, { weight }) => sum + weight, 0);
  let top = 0;
  strips.forEach((strip, place) => {
    const bottom = top + strip.weight * pxPerWeight;
    const y = drawAxis(pen, strip, top, bottom, width);
    insidePlot(pen, () => {
      for (const { leg, points } of strip.traces) drawTrace(pen, leg, points, x, y);
      if (place === 0) for (const { leg, points } of strip.traces) drawEvents(pen, leg, points, x, y);
    });
    top = bottom;
  });
  drawTitle(pen, "Foot on the ground", top);
  wearer.legs.forEach((leg, place) => drawLane(pen, leg, x, top + TITLE_PX + place * (LANE_PX + 3), width));
}

function insidePlot(pen, draw) {
  pen.save();
  pen.beginPath();
  pen.rect(GUTTER_PX, 0, pen.canvas.width, pen.canvas.height);
  pen.clip();
  draw();
  pen.restore();
}

function drawTitle(pen, title, top) {
  pen.fillStyle = colour("ink");
  pen.textAlign = "left";
  pen.fillText(title, GUTTER_PX, top + TITLE_PX / 2);
}

function drawTick(pen, text, y) {
  pen.fillStyle = colour("soft");
  pen.textAlign = "right";
  pen.fillText(text, GUTTER_PX - 6, y);
}

/** Draws the strip's title and scale, and gives the function from a value to its height. */
function drawAxis(pen, { title, traces, step }, top, bottom, width) {
  const values = traces.flatMap(({ points }) => points.map(({ value }) => value)).filter(Number.isFinite);
  // Rounded outwards to whole steps, so that the scale holds still from stride to stride.
  const low = Math.floor(Math.min(0, ...values) / step) * step;
  const high = Math.ceil(Math.max(step, ...values) / step) * step;
  const y = (value) => bottom - 6 - ((value - low) / (high - low)) * (bottom - top - TITLE_PX - 8);
  drawTitle(pen, title, top);
  for (const tick of new Set([low, 0, high])) {
    if (tick !== 0 && Math.abs(y(tick) - y(0)) < 12) continue;
    drawTick(pen, number(tick), y(tick));
    pen.fillStyle = colour("line");
    pen.fillRect(GUTTER_PX, Math.round(y(tick)), width, 1);
  }
  return y;
}

function drawTrace(pen, leg, points, x, y) {
  pen.beginPath();
  let previousT = -Infinity;
  for (const { t, value } of points) {
    const known = Number.isFinite(value);
    if (known) pen[t - previousT > LONGEST_LINE_S ? "moveTo" : "lineTo"](x(t), y(value));
    previousT = known ? t : -Infinity;
  }
  pen.strokeStyle = colour(leg.side);
  pen.lineWidth = 1.8;
  pen.stroke();
}

function drawEvents(pen, leg, points, x, y) {
  pen.strokeStyle = colour(leg.side);
  pen.lineWidth = 1.5;
  for (const { event, t } of leg.events) {
    const point = points.find((point) => point.t >= t);
    if (!Object.hasOwn(MARKS, event) || !Number.isFinite(point?.value) || point.t - t > LONGEST_LINE_S) continue;
    const { tip, filled } = MARKS[event];
    pen.fillStyle = filled ? colour(leg.side) : "#fff";
    drawShape(pen, x(t), y(point.value), [[0, 6 * tip], [-6, -5 * tip], [6, -5 * tip]]);
  }
}

function drawShape(pen, x, y, corners) {
  pen.beginPath();
  for (const [dx, dy] of corners) pen.lineTo(x + dx, y + dy);
  pen.closePath();
  pen.fill();
  pen.stroke();
}

/** A bar for each stance, pale for swing, and nothing where the state was unknown. */
function drawLane(pen, leg, x, top, width) {
  drawTick(pen, plain(leg.side), top + LANE_PX / 2);
  insidePlot(pen, () => {
    const fills = new Map([[true, colour(leg.side)], [false, colour("page")]]);
    leg.states.forEach((state, place) => {
      const next = leg.states[place + 1];
      if (!next || next.t - state.t > LONGEST_LINE_S || !fills.has(state.contact)) return;
      pen.fillStyle = fills.get(state.contact);
      pen.fillRect(x(state.t), top, Math.min(x(next.t) + 1, width) - x(state.t), LANE_PX);
    });
    pen.fillStyle = colour("cue");
    pen.strokeStyle = "#fff";
    for (const { t } of leg.cues) drawShape(pen, x(t), top + LANE_PX / 2, [[0, -8], [8, 0], [0, 8], [-8, 0]]);
  });
}
