// A plot on the page, with its zoom, its readout and, if it has steps, their slider.
import { label } from "./axes.js";
import { element, PHONE } from "./common.js";
import { ARROWS, Hands } from "./hands.js";
import { layers, render, save } from "./plot.js";
import { fullScreenButton } from "./screen.js";
import { cellEdges } from "./series.js";

const NEAR = 1.5; // text sizes from a point, for its values to show
const STEP_MS = 350; // while the steps play
const ROOMY = { width: 480, height: 400 }; // for saving a brief plot with its titles
let count = 0;

export const svgElement = () => document.createElementNS("http://www.w3.org/2000/svg", "svg");

export class Chart {
  constructor(cell, board) {
    this.board = board;
    this.name = cell.dataset.part;
    this.id = `tl1-plot-${count++}`;
    this.svg = svgElement();
    this.svg.innerHTML = layers(this.id);
    this.svg.setAttribute("role", "img");
    this.svg.setAttribute("tabindex", 0);
    this.svg.ariaDescription = "Plus and minus zoom, the arrows pan, and 0 shows it all.";
    this.svg.addEventListener("keydown", (event) => this.zoomByKey(event));
    this.readout = element("div", { className: "readout", hidden: true });
    this.node = element("div", { className: "tl1-plot" }, this.svg, this.readout);
    this.unzoom = element("button", { className: "way-back", hidden: true }, "Show all");
    this.unzoom.onclick = () => this.zoomTo(null);
    const zoomIn = element("button", { ariaLabel: "Zoom in", title: "Zoom in, or Shift and drag a box" }, "+");
    zoomIn.onclick = () => this.shift(0.5);
    cell.append(this.node, element("div", { className: "tools" }, this.unzoom, zoomIn, fullScreenButton(cell)));
    this.hands = new Hands(this);
    this.sizes = new ResizeObserver(([{ contentRect: { width, height } }]) => {
      const unit = parseFloat(getComputedStyle(this.node).fontSize);
      this.size = { width: Math.floor(width), height: Math.floor(height), unit };
      this.draw();
    });
    this.sizes.observe(this.node);
    for (const kind of ["pointermove", "pointerdown"]) {
      this.node.addEventListener(kind, (event) => this.read(event));
    }
    this.node.addEventListener("pointerleave", (event) => {
      this.readout.hidden ||= event.pointerType !== "touch";
    });
    this.node.addEventListener("click", (event) => {
      const pick = this.nearest(event, (series) => series.picks)?.pick;
      if (pick !== undefined && !this.hands.moved) board.pick(pick);
    });
  }

  remove() {
    this.sizes.disconnect();
    this.hands.remove();
    clearInterval(this.playing);
  }

  show(part, dragging) {
    const axis = (name) => (dragging && part[name].held && this.plot?.[name]) || part[name];
    if (part.steps && String(part.steps) !== String(this.plot?.steps)) this.offerSteps(part.steps);
    this.node.parentElement.classList.toggle("brief", Boolean(part.brief));
    this.plot = { ...part, x: axis("x"), y: axis("y") };
    this.draw(dragging ? this.view?.margins : undefined);
  }

  offerSteps(steps) {
    const last = steps.length - 1;
    const input = element("input", { type: "range", max: last, value: last, ariaLabel: "Step" });
    const [button, said] = [element("button", {}, "Play"), element("span", {}, steps[last])];
    const go = (step) => {
      input.value = this.step = step;
      input.ariaValueText = said.textContent = steps[step];
      this.draw();
    };
    const pause = () => {
      clearInterval(this.playing);
      [this.playing, button.textContent] = [null, "Play"];
    };
    input.oninput = () => (pause(), go(input.valueAsNumber));
    button.onclick = () => {
      if (this.playing) return pause();
      if (this.step === last) go(0);
      button.textContent = "Pause";
      this.playing = setInterval(() => (this.step < last ? go(this.step + 1) : pause()), STEP_MS);
    };
    pause();
    this.step = last;
    this.steps?.remove();
    this.node.after((this.steps = element("div", { className: "steps" }, button, input, said)));
  }

  // The plot as it is on show: zoomed, and at its step.
  get shown() {
    const { plot, zoom } = this;
    const axis = (name) => ({ ...plot[name], range: zoom?.[name] ?? plot[name].range });
    const series = plot.series.filter(({ step }) => step === undefined || step === this.step);
    return { ...plot, series, x: axis("x"), y: axis("y") };
  }

  zoomTo(ranges) {
    this.zoom = ranges;
    this.unzoom.hidden = !ranges;
    this.draw(ranges ? this.view.margins : undefined);
  }

  // Shows `size` times as much, moved by these shares of the view.
  shift(size, across = 0, up = 0, view = this.view) {
    const { x, y, left, right, top, bottom } = view;
    const range = (scale, from, to, share) =>
      [-1, 1].map((side) => scale.invert((from + to) / 2 + (to - from) * ((side * size) / 2 + share)));
    this.zoomTo({ x: range(x, left, right, across), y: range(y, bottom, top, up) });
  }

  zoomByKey(event) {
    const size = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    const arrow = this.zoom && ARROWS[event.key];
    if (event.ctrlKey || event.metaKey || !(size || arrow || event.key === "0")) return;
    event.preventDefault();
    if (event.key === "0") this.zoomTo(null);
    else this.shift(size ?? 1, ...(arrow || []).map((way) => way / 4));
  }

  draw(margins) {
    const { plot, size, svg, view: old } = this;
    if (!size?.width || !size.height) return;
    const [shown, full] = [this.shown, "full" in this.node.parentElement.dataset];
    if (plot.brief && !full && innerWidth > PHONE) shown.title = shown.x.title = shown.y.title = "";
    if (!full && this.node.closest("[data-pinned]") && size.height < 12 * size.unit) shown.x.title = shown.y.title = "";
    const legend = !plot.brief && (!this.board.legend || full);
    this.view = render(shown, { ...size, id: this.id, legend, margins });
    const { backdrop, traces } = this.view;
    if (backdrop !== old?.backdrop) {
      svg.setAttribute("width", size.width);
      svg.setAttribute("height", size.height);
      svg.firstChild.innerHTML = backdrop;
    }
    if (traces !== old?.traces) svg.lastChild.innerHTML = traces;
    const names = [...new Set(plot.series.map((series) => series.name))].join(", ");
    svg.setAttribute("aria-label", `${plot.title || this.name}: ${names}`);
    this.readout.hidden = true;
    this.hands.show();
  }

  save(name, format) {
    save(this.shown, { ...this.size, ...(this.plot.brief && ROOMY) }, name, format);
  }

  pixel(event) {
    const box = this.node.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  // What the pointer is on, among the series that are `wanted`: {words, pick}.
  nearest(event, wanted = () => true) {
    if (!this.view) return null;
    const [[px, py], { x, y }, { unit }] = [this.pixel(event), this.view, this.size];
    const said = (axis, value) => label(axis, Number(value.toPrecision(4)));
    const where = (across, up) => `${said(this.plot.x, across)}, ${said(this.plot.y, up)}`;
    let [least, found] = [NEAR * unit, null];
    for (const series of this.shown.series.filter(wanted)) {
      if (series.kind === "heat") {
        const cell = (edges, at) => edges.findIndex((edge, i) => (at - edge) * (edges[i + 1] - at) >= 0);
        const [i, j] = [cell(cellEdges(series.x, x, unit), px), cell(cellEdges(series.y, y, unit), py)];
        const value = Math.min(i, j) < 0 ? NaN : series.z[j * series.x.length + i];
        if (isNaN(value)) continue;
        found ??= { words: `${series.name} at ${where(series.x[i], series.y[j])}: ${said(series.scale, value)}` };
      } else if (series.kind !== "band") {
        series.x.forEach((value, i) => {
          const gap = Math.hypot(x(value) - px, y(series.y[i]) - py);
          if (!(gap <= least)) return;
          const words = `${series.name}: ${where(value, series.y[i])} ${series.notes?.[i] ?? ""}`.trim();
          [least, found] = [gap, { words, pick: series.picks?.[i] }];
        });
      }
    }
    return found;
  }

  read(event) {
    const found = event.buttons && event.type === "pointermove" ? null : this.nearest(event);
    const [px, py] = this.pixel(event);
    Object.assign(this.readout, { hidden: !found, textContent: found?.words ?? "" });
    this.readout.style.cssText = `top: ${py}px; left: ${px}px; --share: ${px / this.size?.width}`;
    this.node.classList.toggle("picking", found?.pick !== undefined);
  }
}
