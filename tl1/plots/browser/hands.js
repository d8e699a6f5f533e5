// What a pointer or the keys do to a plot: drag its handles, or pan it once it is zoomed.
// Only a drag with Shift held down draws a box to zoom.
import { element } from "./common.js";
import { KEY_REST_MS } from "./slider.js";
import * as stage from "./stage.js";

export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowDown: [0, -1], ArrowUp: [0, 1] };
const MANY_KEYS = "Arrows move it, Delete removes it, Enter adds another, Page Down goes on.";
const SLOP = 4; // pixels that a click may move
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

export class Hands {
  constructor(part) {
    this.part = part;
    this.buttons = [];
    this.current = 0; // which of many has the Tab stop
    part.node.addEventListener("pointerdown", (event) => this.press(event));
    part.node.addEventListener("keydown", (event) => this.key(event));
    part.node.addEventListener("dblclick", () => part.zoom && part.zoomTo(null));
  }

  remove() {
    clearTimeout(this.resting);
    if (this.grip) this.abort();
  }

  show() {
    const { plot, view, node } = this.part;
    const { handles } = plot;
    const focused = this.buttons.includes(document.activeElement);
    while (this.buttons.length < handles.length) {
      this.buttons.push(node.appendChild(element("button")));
    }
    const spare = this.buttons.splice(handles.length);
    if (focused && spare.includes(document.activeElement)) this.buttons.at(-1)?.focus();
    for (const button of spare) button.remove();
    handles.forEach((handle, i) => {
      // Its frame may take a moment, but the ring stays under the hand.
      const at = handle.many && handle.name === this.grip?.handle.name ? this.grip.point : handle.at;
      const [x, y] = [view.x(at[0]), view.y(at[1])];
      const skipped = handle.many && i !== Math.min(this.current, handles.length - 1);
      Object.assign(this.buttons[i], {
        className: handle.many ? "handle many" : "handle",
        ariaLabel: handle.label,
        ariaDescription: handle.many ? MANY_KEYS : "Drag it, or move it with the arrows.",
        tabIndex: skipped ? -1 : 0,
      });
      const [left, top] = [clamp(x, view.left, view.right), clamp(y, view.top, view.bottom)];
      this.buttons[i].style.cssText = `left: ${left}px; top: ${top}px`;
    });
    node.classList.toggle("pliable", Boolean(plot.anywhere));
    node.classList.toggle("zoomed", Boolean(this.part.zoom));
  }

  press(event) {
    const { part } = this;
    const { view, plot } = part;
    if (event.button || !event.isPrimary || !view) return;
    const from = part.pixel(event);
    const inside = ([x, y]) => [clamp(x, view.left, view.right), clamp(y, view.top, view.bottom)];
    const pressed = this.pressedHandle(event.target, from);
    if (!pressed && String(inside(from)) !== String(from)) return;
    const boxing = event.shiftKey;
    const handle = boxing ? null : (pressed ?? (part.zoom ? null : plot.anywhere));
    // A click that only leaves a box must not overwrite what was typed in it.
    const typing = document.activeElement.matches("textarea, input[type=text]:not([role=combobox])");
    const clickable = !typing && (handle?.slider || handle?.many);
    this.moved = false;
    if (!handle && !boxing && !part.zoom) return;
    this.commit();

    const box = element("div", { className: "box" });
    const point = (pixel) => [view.x.invert(pixel[0]), view.y.invert(pixel[1])];
    const drag = new AbortController();
    const on = (kind, listener) => addEventListener(kind, listener, { signal: drag.signal });
    const end = () => {
      drag.abort();
      box.remove();
      stage.neglect(handle?.slider ?? "");
    };
    if (handle?.slider) stage.attendTo(handle.slider);
    on("pointermove", (move) => {
      const to = part.pixel(move);
      this.moved ||= Math.hypot(to[0] - from[0], to[1] - from[1]) > SLOP;
      if (!this.moved) return;
      if (handle) return this.take(handle, point(inside(to)));
      const [width, height] = [view.right - view.left, view.bottom - view.top];
      if (!boxing) return part.shift(1, (from[0] - to[0]) / width, (to[1] - from[1]) / height, view);
      const [[x, x2], [y, y2]] = corners(from, inside(to));
      box.style.cssText = `left: ${x}px; top: ${y}px; width: ${x2 - x}px; height: ${y2 - y}px`;
      part.node.append(box);
    });
    on("pointerup", (up) => {
      end();
      const [[x, x2], [y, y2]] = corners(from, inside(part.pixel(up)));
      if (boxing && Math.min(x2 - x, y2 - y) > SLOP) {
        part.zoomTo({ x: [x, x2].map(view.x.invert), y: [y2, y].map(view.y.invert) });
      }
      if (clickable && !this.moved && !pressed) this.take(handle, point(from));
      if (clickable && handle.many && !this.moved && pressed) this.take(handle, [handle.at[0], 0]);
      this.commit();
    });
    on("pointercancel", () => (end(), this.grip && this.abort())); // a swipe that scrolls
  }

  // Where handles overlap, the one on top need not be the one that was meant.
  pressedHandle(target, [px, py]) {
    if (!this.buttons.includes(target)) return null;
    const { view, plot } = this.part;
    const gap = ({ at }) => Math.hypot(view.x(at[0]) - px, view.y(at[1]) - py);
    const onTop = plot.handles[this.buttons.indexOf(target)];
    return plot.handles.reduce((a, b) => (gap(b) < gap(a) && gap(onTop) < 30 ? b : a), onTop);
  }

  key(event) {
    const place = this.buttons.indexOf(event.target);
    const handle = this.part.plot.handles[place];
    const [arrow, page] = [ARROWS[event.key], { PageUp: -1, PageDown: 1 }[event.key]];
    if (!handle) return;
    this.current = place;
    if (arrow && handle.slider) {
      const slider = stage.sliders.get(handle.slider);
      const { stops } = slider.data;
      slider.move(stops[clamp(slider.place(slider.value) + arrow[0] + arrow[1], 0, stops.length - 1)]);
      slider.commitSoon();
    } else if (arrow) {
      if (this.grip?.handle.name !== handle.name) this.commit();
      const from = this.grip?.point ?? handle.at;
      this.take(handle, from.map((value, i) => value + arrow[i] * handle.step[i]));
      clearTimeout(this.resting);
      this.resting = setTimeout(() => this.commit(), KEY_REST_MS);
    } else if (handle.many && page) {
      this.commit();
      const order = this.part.plot.handles.toSorted((a, b) => a.at[0] - b.at[0]);
      const next = order.at((order.indexOf(handle) + page) % order.length);
      this.buttons[(this.current = this.part.plot.handles.indexOf(next))].focus();
      this.show();
    } else if (handle.many && ["Delete", "Backspace", "Enter"].includes(event.key)) {
      this.commit();
      if (event.key !== "Enter") this.take(handle, [handle.at[0], 0]);
      else this.take(this.part.plot.anywhere, [handle.at[0] + handle.step[0], handle.at[1]]);
      this.commit();
    } else {
      return;
    }
    event.preventDefault();
  }

  take(handle, point) {
    this.grip = { handle, point };
    if (handle.many) this.show();
    if (!handle.slider) return stage.hold({ handle: handle.name, x: point[0], y: point[1] });
    const slider = stage.sliders.get(handle.slider);
    const { stops } = slider.data;
    slider.move(stops[Math.round(shareAlong(handle.track, point) * (stops.length - 1))]);
  }

  commit() {
    clearTimeout(this.resting);
    const { handle, point } = this.grip ?? {};
    this.grip = null;
    if (handle?.slider) stage.sliders.get(handle.slider).commit();
    else if (handle) this.part.board.commit([handle.name, ...point]);
  }

  abort() {
    stage.sliders.get(this.grip.handle.slider)?.abort();
    this.grip = null;
    stage.cancel();
  }
}

const corners = (a, b) => [0, 1].map((i) => [Math.min(a[i], b[i]), Math.max(a[i], b[i])]);

// How far along a track its nearest place to the point is, from 0 to 1.
function shareAlong(track, [x, y]) {
  const places = track.slice(1).map(([x2, y2], i) => {
    const [x1, y1] = track[i];
    const [dx, dy] = [x2 - x1, y2 - y1];
    const share = clamp(((x - x1) * dx + (y - y1) * dy) / (dx * dx + dy * dy) || 0, 0, 1);
    return { gap: Math.hypot(x1 + share * dx - x, y1 + share * dy - y), along: i + share };
  });
  return places.reduce((a, b) => (b.gap < a.gap ? b : a)).along / places.length;
}
