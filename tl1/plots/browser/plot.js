// A plot from tl1/plots/parts.py, as SVG. All is in attributes, so that it can be saved as it is.
// Lengths are multiples of `unit`, the size of the text, so that a figure grows with its type.
import { label, scale, tickValues, widened } from "./axes.js";
import { markup, sample, shading } from "./series.js";

const GRID = 'stroke="#858b94" stroke-opacity="0.2"';
const ZERO = 'stroke="#858b94" stroke-opacity="0.6"';
const SMALL = 0.875; // of ticks and legends: 14 px where the page's text is 16
const ROW = 1.35; // of the title and the legend
const MOST_WIDENING = 2; // of a square plot's view, to fill a place that is not square
const BAR_CELLS = 24;
const SAVED_FONT = "Arial, Helvetica, Liberation Sans, sans-serif"; // the first three are equally wide

const ruler = document.createElement("canvas").getContext("2d");
const family = () => getComputedStyle(document.querySelector(".stApp") ?? document.body).fontFamily;
let font;
function widthOf(words, size, weight = 400) {
  ruler.font = `${weight} ${size}px ${(font ??= family())}`;
  return ruler.measureText(words).width;
}

const escaped = (words) => words.replace(/[&<>"]/g, (c) => `&#${c.charCodeAt(0)};`);
const text = (x, y, words, more = "") => `<text x="${x}" y="${y}" ${more}>${escaped(words)}</text>`;

// The first of each name, among the series that ask for a place in the legend.
export function keysOf(series) {
  const listed = series.filter((each) => each.legend);
  return listed.filter((each, i) => listed.findIndex(({ name }) => name === each.name) === i);
}

// One entry of a legend: its width, and its SVG for a place on a baseline.
function entry(key, unit) {
  const wide = (words) => widthOf(words, SMALL * unit);
  if (key.kind !== "heat") {
    const draw = (x, y) => sample(key, x, y - 0.3 * unit, 1.9 * unit, unit) + text(x + 2.1 * unit, y, key.name);
    return { width: wide(key.name) + 2.9 * unit, draw };
  }
  const [low, high] = key.scale.range.map((end) => label(key.scale, Number(end.toPrecision(2))));
  const [lead, cell] = [key.scale.title ? `${key.scale.title}: ${low}` : low, (5 * unit) / BAR_CELLS];
  const [start, along, shade] = [wide(lead) + 0.3 * unit, scale(key.scale, 0, BAR_CELLS - 1), shading(key)];
  const draw = (x, y) => {
    const stripe = (_, i) => `<path d="M${x + start + i * cell} ${y}h${cell + 0.5}v${-0.7 * unit}h${-cell - 0.5}z"
      fill="rgb(${shade(along.invert(i))})"/>`;
    const bar = Array.from({ length: BAR_CELLS }, stripe).join("");
    return text(x, y, lead) + bar + text(x + start + 5.3 * unit, y, high);
  };
  return { width: start + 6.1 * unit + wide(high), draw };
}

function wrapped(title, width, unit) {
  if (title.includes("\n")) return title.split("\n").flatMap((line) => wrapped(line, width, unit));
  const lines = [];
  for (const word of title ? title.split(" ") : []) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && widthOf(longer, unit, 600) <= width) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines;
}

// The title, then the legend, in as many rows as they need: [svg, height].
export function heading(title, keys, width, unit) {
  const [lines, entries] = [wrapped(title, width, unit), keys.map((key) => entry(key, unit))];
  const baseline = (row) => unit * (1 + ROW * row);
  let svg = lines.map((line, row) => text(0, baseline(row), line, `font-size="${unit}" font-weight="600"`)).join("");
  const spare = entries.reduce((rest, each) => rest - each.width, width);
  // Beside a title it keeps to the right, where a change of words does not push it about.
  const beside = lines.length === 1 && keys[0]?.kind !== "heat" && spare > widthOf(title, unit, 600) + unit;
  let [x, row] = beside ? [spare, 0] : [0, lines.length];
  for (const each of entries) {
    if (x && x + each.width > width + 0.8 * unit) [x, row] = [0, row + 1];
    svg += each.draw(x, baseline(row));
    x += each.width;
  }
  const height = ROW * unit * (entries.length ? row + 1 : lines.length);
  return [`<g fill="currentColor" font-size="${SMALL * unit}" stroke-linecap="round">${svg}</g>`, height];
}

// The two layers that `render` fills.
export const layers = (id, backdrop = "", traces = "") => `<g>${backdrop}</g><g class="series"
  clip-path="url(#${id})" stroke-linejoin="round" stroke-linecap="round">${traces}</g>`;

// Gives both axes one scale: first by showing more, and then by leaving room empty.
function squared(plot, area) {
  const { left, right, top, bottom } = area;
  const extent = ({ range }) => Math.abs(range[1] - range[0]);
  const ratio = (right - left) / extent(plot.x) / ((bottom - top) / extent(plot.y));
  const most = plot.series.some((series) => series.kind === "heat") ? 1 : MOST_WIDENING;
  const times = Math.min(Math.max(ratio, 1 / ratio), most);
  if (ratio < 1) {
    const height = (bottom - top) * ratio * times;
    return [plot.x, widened(plot.y, times), { ...area, bottom: top + height }];
  }
  const margin = ((right - left) * (1 - times / ratio)) / 2;
  return [widened(plot.x, times), plot.y, { ...area, left: left + margin, right: right - margin }];
}

// `margins` keeps the plotting area where it was, if labels or the legend change during a drag.
export function render(plot, { width, height, unit, id, legend, margins }) {
  const [head, below] = heading(plot.title, legend ? keysOf(plot.series) : [], width, unit);
  const bottom = height - unit * (plot.x.title ? 2.6 : 1.4);
  const widest = (axis, ticks) => Math.max(0, ...ticks.map((tick) => widthOf(label(axis, tick), SMALL * unit)));
  const upright = (axis, length) => tickValues(axis, length / ((Array.isArray(axis.ticks) ? 1.1 : 2.2) * unit));
  margins ??= {
    top: below + 0.6 * unit,
    left: Math.max(widest(plot.y, upright(plot.y, bottom - below)), 1.7 * unit) + (plot.y.title ? 1.8 : 0.5) * unit,
  };
  const whole = { ...margins, right: width - 1.2 * unit, bottom: Math.max(bottom, margins.top + unit) };
  const [across, up, area] = plot.square ? squared(plot, whole) : [plot.x, plot.y, whole];
  const { left, right, top, bottom: floor } = area;
  const [x, y] = [scale(across, left, right), scale(up, floor, top)];

  let svg = "";
  const rule = (d, tick, axis) => `<path d="${d}" ${tick || Array.isArray(axis.ticks) ? GRID : ZERO}/>`;
  const spacing = widest(across, tickValues(across, (right - left) / (3 * unit))) + 1.2 * unit;
  for (const tick of tickValues(across, Math.max((right - left) / Math.max(spacing, 2.6 * unit), plot.brief ? 3 : 0))) {
    svg += rule(`M${x(tick)} ${top}V${floor}`, tick, across);
    svg += text(x(tick), floor + 1.1 * unit, label(across, tick), 'text-anchor="middle"');
  }
  for (const tick of upright(up, floor - top)) {
    svg += rule(`M${left} ${y(tick)}H${right}`, tick, up);
    svg += text(left - 0.4 * unit, y(tick) + 0.3 * unit, label(up, tick), 'text-anchor="end"');
  }
  svg += text((left + right) / 2, floor + 2.3 * unit, across.title, 'text-anchor="middle"');
  svg += text(-(top + floor) / 2, left - margins.left + 0.9 * unit, up.title, 'text-anchor="middle" transform="rotate(-90)"');

  const placing = String([across.range, up.range, left, right, top, floor, unit]);
  const traces = plot.series.map((series) => {
    if (series.placing !== placing) Object.assign(series, { placing, markup: markup(series, x, y, unit) });
    return series.markup;
  });
  const clip = `x="${left}" y="${top - unit / 4}" width="${right - left}" height="${floor - top + unit / 2}"`;
  const backdrop = `${head}<g fill="currentColor" font-size="${SMALL * unit}" opacity="0.85">${svg}</g>
    <clipPath id="${id}"><rect ${clip}/></clipPath>`;
  return { backdrop, traces: traces.join(""), x, y, ...area, margins };
}

// Downloads the plot with its legend and the page's colours, or pale text would be lost.
export async function save(plot, size, name, format) {
  // The file does not hold the page's font, so its words are measured in the one that it will get.
  font = SAVED_FONT;
  const { backdrop, traces } = render(plot, { ...size, id: "area", legend: true });
  font = null;
  const { backgroundColor, color } = getComputedStyle(document.querySelector(".stApp"));
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" width="${size.width}" height="${size.height}"
    font-family="${SAVED_FONT}" color="${color}"><rect width="100%" height="100%"
    fill="${backgroundColor}"/>${layers("area", backdrop, traces)}</svg>`;
  let href = `data:image/svg+xml,${encodeURIComponent(svg)}`;
  if (format === "png") {
    const picture = Object.assign(new Image(), { src: href });
    await picture.decode();
    const [width, height] = [2 * picture.width, 2 * picture.height];
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    canvas.getContext("2d").drawImage(picture, 0, 0, width, height);
    href = canvas.toDataURL();
  }
  Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
}
