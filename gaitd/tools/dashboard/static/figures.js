// Cadence, symmetry and any other figure with a target: the last stride in large type, and the ones before as dots.

import { byId, colour, freshCanvas, fromTemplate, isNewFor, setChildren, setText } from "./dom.js";
import { STRIDES_KEPT } from "./wearer.js";
import { bandText, describe, number } from "./formatting.js";

// After this many of its own lengths without a successor, a stride no longer describes the present.
const STRIDE_LIFETIMES = 2;

/** One tile for each band rule, and for cadence and symmetry even without one. One leg gets stance time instead. */
function tilesOf(wearer) {
  const bands = wearer.bands;
  const usual = ["cadence_spm", wearer.legs.length === 1 ? "stance_time_s" : "stance_symmetry_pct"];
  const kind = (figure) => (figure.includes("symmetry") ? "symmetry" : figure);
  const missing = usual.filter((name) => !bands.some(({ figure }) => kind(figure) === kind(name)));
  const rank = ({ figure }) => (figure === "cadence_spm" ? 0 : figure.includes("symmetry") ? 1 : 2);
  return [...bands, ...missing.map((figure) => ({ figure }))].sort((a, b) => rank(a) - rank(b));
}

/** Whether a stride counts for a band: it has the figure, and is of the rule's leg if the rule names one. */
export function counts(stride, { figure, side }) {
  return Number.isFinite(stride[figure]) && (!["left", "right"].includes(side) || stride.side === side);
}

export function showFigures(wearer, moment) {
  const tiles = tilesOf(wearer);
  setChildren(byId("figures"), tiles.map(({ figure }) => figure), buildTile);
  tiles.forEach((band, place) => showTile(byId("figures").children[place], band, wearer, moment));
}

function buildTile(figure) {
  const tile = fromTemplate("figure");
  tile.dataset.figure = figure;
  tile.querySelector("h2").textContent = describe(figure).title;
  tile.querySelector(".unit").textContent = describe(figure).unit;
  return tile;
}

function showTile(tile, band, wearer, moment) {
  const strides = wearer.strides.filter((stride) => counts(stride, band));
  const last = strides.at(-1);
  const current = last && moment.live && moment.t - last.t < STRIDE_LIFETIMES * last.stride_time_s;
  const value = current ? last[band.figure] : NaN;
  const verdict = band.rule && current ? verdictOn(value, band) : "";
  setText(tile.querySelector(".value"), number(value, digitsToShow(value, band)));
  setText(tile.querySelector(".verdict"), verdict);
  tile.querySelector(".verdict").classList.toggle("inside", verdict === "On target");
  setText(tile.querySelector(".note"), noteOn(band, wearer, current ? last : {}));
  const canvas = tile.querySelector("canvas");
  if (isNewFor(canvas, [last, band, canvas.clientWidth, canvas.clientHeight])) drawStrides(canvas, strides, band);
}

function verdictOn(value, { low, high }) {
  return value < (low ?? -Infinity) ? "Below" : value > (high ?? Infinity) ? "Above" : "On target";
}

/** More than usual where rounding would carry the value across an edge, and so belie the verdict. */
function digitsToShow(value, band) {
  const usual = describe(band.figure).digits;
  const agrees = (digits) => verdictOn(Number(value.toFixed(digits)), band) === verdictOn(value, band);
  return [usual, usual + 1, usual + 2].find(agrees) ?? usual + 3;
}

function noteOn(band, wearer, stride) {
  if (!wearer.status.online) return "";
  const symmetry = band.figure.includes("symmetry");
  if (symmetry && wearer.legs.length < 2) return "Needs sensors on both legs";
  if (band.figure === "stance_time_s" && !band.rule) return "Symmetry needs both legs";
  const notes = [band.rule ? `Target ${bandText(band)}` : "No target"];
  if (symmetry) notes.push("+ is right longer");
  if (band.figure === "cadence_spm" && stride.speed_m_s) notes.push(`speed ${number(stride.speed_m_s, 2)} m/s`);
  return notes.join(" · ");
}

function drawStrides(canvas, strides, { figure, low, high }) {
  const { pen, width, height } = freshCanvas(canvas);
  const { digits } = describe(figure);
  const zero = figure.includes("symmetry") ? 0 : null;
  const shown = [...strides.map((stride) => stride[figure]), low, high].filter(Number.isFinite);
  if (shown.length === 0) return;
  const [least, most] = [Math.min(...shown, zero ?? Infinity), Math.max(...shown, zero ?? -Infinity)];
  // The least margin keeps a difference in the last digit from looking large.
  const margin = Math.max(0.2 * (most - least), 5 * 10 ** -digits);
  const y = (value) => height * (1 - (value - least + margin) / (most - least + 2 * margin));
  const gutter = 38;
  const edges = [low, high].filter(Number.isFinite);
  if (edges.length) {
    const [top, bottom] = [Number.isFinite(high) ? y(high) : 0, Number.isFinite(low) ? y(low) : height];
    pen.fillStyle = colour("good-fill");
    pen.fillRect(gutter, top, width, bottom - top);
  }
  const ticks = edges.length ? edges : [zero ?? (least + most) / 2];
  pen.textAlign = "right";
  // The labels of a narrow band step apart.
  const crowdedPx = ticks.length === 2 ? Math.max(0, 12 - (y(low) - y(high))) / 2 : 0;
  ticks.forEach((tick, place) => {
    pen.fillStyle = colour("soft");
    pen.fillText(number(tick, digits), gutter - 5, y(tick) + (place === 0 ? crowdedPx : -crowdedPx));
    pen.fillStyle = colour("line");
    pen.fillRect(gutter, Math.round(y(tick)), width, 1);
  });
  const pitch = (width - gutter - 8) / STRIDES_KEPT;
  strides.forEach((stride, place) => {
    pen.beginPath();
    pen.arc(width - 5 - (strides.length - 1 - place) * pitch, y(stride[figure]), 2.6, 0, 2 * Math.PI);
    pen.fillStyle = colour(stride.side);
    pen.fill();
  });
}
