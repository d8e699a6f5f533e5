// The picture viewer. component.py joins screen.js, brush.js, gestures.js and this into a module.
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const MOST_ZOOM = 64;
const FIRST_BRUSH = 0.07; // of the picture's height
const QUIET_MS = 300; // a view goes to the server once the hand has rested this long

const MARKUP = `
<div class="bar" id="choosing">
  <div class="choices" id="pictures" role="radiogroup" aria-label="Picture to show"></div>
  <label>Wipe against <select id="against"></select></label>
</div>
<div class="bar" id="painting">
  <div class="choices" role="radiogroup" aria-label="Tool">
    <label><input type="radio" name="tool" value="paint" checked>Paint</label>
    <label><input type="radio" name="tool" value="erase">Erase</label>
    <label><input type="radio" name="tool" value="move">Move</label>
  </div>
  <label>Brush <input id="width" type="range" min="2" max="150"></label>
  <span><button id="undo">Undo</button> <button id="redo">Redo</button> <button id="clear">Clear</button></span>
  <label id="tinting"><input id="tint" type="checkbox"> Show strokes</label>
</div>
<div class="stage">
  <canvas tabindex="0" role="application" aria-roledescription="picture viewer" aria-describedby="keys"></canvas>
  <div class="ring"></div>
  <div class="tags"><span id="left"></span><span id="right"></span></div>
  <div class="wipe" tabindex="0" role="slider" aria-label="Wipe" aria-valuemin="0" aria-valuemax="100"></div>
  <div class="zoom">
    <button id="out" aria-label="Zoom out">−</button><button id="fit" title="Show the whole picture"></button><button id="in" aria-label="Zoom in">+</button>
  </div>
  <p id="keys"></p>
</div>`;
const KEYS = {
  move: "Arrows move · + and − zoom · 0 fits",
  paint: "Arrows move the brush · Shift+arrows or Space paint · [ ] resize · + − zoom · Ctrl+Z undoes",
};

class Viewer {
  root = Object.assign(document.createElement("div"), { className: "viewer", innerHTML: MARKUP });
  find = (selector) => this.root.querySelector(selector);
  canvas = this.find("canvas");
  pointers = new Map();
  images = new Map(); // by address
  previews = new Map(); // by picture
  turns = 0; // previews are numbered, because they may load out of order
  shownTurn = {};
  scene = null; // the latest data whose images have all arrived
  serial = null;
  cursor = null;

  constructor() {
    [followPointers, followKeys, followWipe].forEach((follow) => follow(this));
    this.find(".zoom").append(fullScreenButton(this.root));
    const edit = (action) => () => {
      action(this.painting);
      this.send();
    };
    const choose = (setting) => (event) => {
      this.view[setting] = event.target.value;
      this.changed();
    };
    this.find("#undo").onclick = edit((painting) => painting.undo());
    this.find("#redo").onclick = edit((painting) => painting.redo());
    this.find("#clear").onclick = edit((painting) => painting.replace([]));
    this.find("#pictures").onchange = choose("show");
    this.find("#against").onchange = choose("against");
    this.find("#painting").oninput = () => this.redraw();
    for (const [id, factor] of Object.entries({ in: 1.5, out: 1 / 1.5, fit: 0 })) {
      this.find(`#${id}`).onclick = () => this.zoomBy(factor, this.middle);
    }
    new ResizeObserver(() => this.redraw()).observe(this.canvas);
  }

  // --- The server

  async receive(data, reply) {
    const fresh = data.subject !== this.data?.subject || !data.brush !== !this.painting;
    const answers = data.serial !== this.data?.serial;
    [this.data, this.reply] = [data, reply];
    if (fresh) {
      this.painting = data.brush && new Painting(data.brush.strokes);
    }
    if (fresh || this.upToDate) {
      this.view = { ...data.view };
      // A page may tidy the strokes that it is sent, and that is not a step to undo.
      if (this.painting && answers) this.painting.strokes = data.brush.strokes;
      else this.painting?.replace(data.brush.strokes);
    }
    this.layOut();
    if (fresh && data.brush) {
      const shorter = Math.min(this.canvas.clientHeight, (this.canvas.clientWidth * data.size[1]) / data.size[0]);
      this.find("#width").value = data.brush.width ?? Math.max(FIRST_BRUSH * shorter, 14);
    }
    const addresses = data.pictures.flatMap(({ tiles }) => tiles.map(({ url }) => url));
    this.images = new Map(addresses.map((url) => [url, this.images.get(url) ?? load(url)]));
    const withImage = async (tile) => ({ ...tile, image: await this.images.get(tile.url) });
    const complete = async (picture) => ({ ...picture, tiles: await Promise.all(picture.tiles.map(withImage)) });
    this.loading = true;
    const pictures = await Promise.all(data.pictures.map(complete));
    if (this.data !== data) return;
    [this.scene, this.loading] = [{ ...data, pictures }, false];
    for (const [name, preview] of this.previews) if (preview.ended) this.previews.delete(name);
    this.redraw();
  }

  get upToDate() {
    const busy = this.timer || this.pointers.size || this.wiping || this.painting?.active;
    return !busy && (this.serial === null || this.serial === this.data.serial);
  }

  async preview({ picture, url, box, note }) {
    const turn = ++this.turns;
    if (url) {
      const image = await load(url);
      if (turn < this.shownTurn[picture]) return;
      this.previews.set(picture, { image, box, note });
    } else if (this.previews.has(picture)) {
      // It stays while the result's own images load, or the old picture would flash.
      if (this.loading) this.previews.get(picture).ended = true;
      else this.previews.delete(picture);
    }
    this.shownTurn[picture] = turn;
    this.redraw();
  }

  changed() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.send(), QUIET_MS);
    this.redraw();
  }

  send() {
    this.timer = clearTimeout(this.timer);
    this.redraw();
    if (!this.root.isConnected) return;
    this.serial = Math.random().toString(36).slice(2);
    const { zoom, across, down } = this.view;
    this.reply("reply", {
      ...this.view,
      zoom: rounded(zoom, 2),
      across: rounded(across, 4),
      down: rounded(down, 4),
      aspect: this.middle[0] / this.middle[1],
      serial: this.serial,
      subject: this.data.subject,
      strokes: this.painting?.strokes,
    });
  }

  // --- The view. Its window is 1/zoom of the picture, and sits in the middle of the stage.

  get middle() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  get scale() {
    return this.view.zoom * Math.min(...this.data.size.map((side, i) => (2 * this.middle[i]) / side));
  }

  // Where the picture's top left corner is on the stage.
  get corner() {
    const { zoom, across, down } = this.view;
    const centre = (share) => share * (1 - 1 / zoom) + 0.5 / zoom;
    return [across, down].map((share, i) => this.middle[i] - this.scale * this.data.size[i] * centre(share));
  }

  get wipeRange() {
    const left = this.corner[0];
    return [Math.max(left, 0), Math.min(left + this.scale * this.data.size[0], 2 * this.middle[0])];
  }

  toPicture(place) {
    return place.map((value, i) => (value - this.corner[i]) / this.scale);
  }

  // Zoom by `factor`, and bring what was at `from` to `to`.
  carry(from, to, factor = 1) {
    const held = this.toPicture(from);
    const zoom = (this.view.zoom = clamp(this.view.zoom * factor, 1, MOST_ZOOM));
    [this.view.across, this.view.down] = held.map((value, i) => {
      const centre = (value + (this.middle[i] - to[i]) / this.scale) / this.data.size[i];
      return zoom > 1 ? clamp((centre - 0.5 / zoom) / (1 - 1 / zoom), 0, 1) : 0.5;
    });
  }

  zoomBy(factor, about) {
    this.carry(about, about, factor);
    this.changed();
  }

  // --- The brush

  get tool() {
    return this.painting ? this.find("[name=tool]:checked").value : "move";
  }

  get paints() {
    return this.tool !== "move";
  }

  // A swipe over a whole picture scrolls the page instead.
  get holdsTouch() {
    return this.paints || this.view.zoom > 1;
  }

  get brushWidth() {
    return this.find("#width").valueAsNumber;
  }

  beginStroke(place) {
    const width = Math.max(this.brushWidth / this.scale, 1);
    this.painting.begin(this.tool === "erase" ? -width : width, this.toPicture(place));
  }

  endStroke() {
    this.painting.end();
    this.send();
  }

  // --- Drawing

  layOut() {
    const { pictures, brush, size } = this.data;
    this.find("#choosing").hidden = pictures.length < 2;
    this.find("#painting").hidden = !brush;
    this.find("#tinting").hidden = brush?.on_mask;
    this.find(".stage").style.aspectRatio = `${size[0]} / ${size[1]}`;
    this.stopFilling ??= fillWindow(this.find(".stage"));
    const names = pictures.map(({ name, label }) => [name, label]);
    if (same(names, this.names)) return; // or the keyboard's focus would be lost
    this.names = names;
    const button = ([value, text]) => {
      const label = document.createElement("label");
      label.append(Object.assign(document.createElement("input"), { type: "radio", name: "picture", value }), text);
      return label;
    };
    this.find("#pictures").replaceChildren(...names.map(button));
    this.find("#against").replaceChildren(...[["none", "Nothing"], ...names].map(([value, text]) => new Option(text, value)));
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (!this.scene || !this.canvas.clientWidth) return;
      const { pictures } = this.scene;
      const right = pictures.find(({ name }) => name === this.view.show) ?? pictures[0];
      const left = pictures.find((each) => each.name === this.view.against && each !== right);
      const [from, to] = this.wipeRange;
      const wipe = from + this.view.wipe * (to - from);
      this.drawPictures(left, right, wipe);
      this.drawControls(left, right, wipe);
    });
  }

  drawPictures(left, right, wipe) {
    const { canvas, scene } = this;
    const dots = window.devicePixelRatio;
    [canvas.width, canvas.height] = this.middle.map((half) => Math.round(2 * half * dots));
    const pen = canvas.getContext("2d");
    const scale = this.scale * dots;
    pen.setTransform(scale, 0, 0, scale, ...this.corner.map((value) => value * dots));
    pen.imageSmoothingQuality = "high";
    const whole = [0, 0, ...this.data.size];
    const clip = (box) => {
      pen.beginPath();
      pen.rect(...box);
      pen.clip();
    };
    const draw = ({ name, tiles }) => {
      pen.clearRect(...whole);
      for (const { image, box } of [...tiles, this.previews.get(name) ?? {}]) {
        if (!image) continue;
        const place = box ?? whole;
        // Enlarged pixels stay square. Below twice their size they would come out uneven.
        pen.imageSmoothingEnabled = (scale * place[2]) / image.width < 2;
        pen.drawImage(image, ...place);
      }
    };
    clip(whole);
    draw(right);
    if (left) {
      pen.save();
      clip([0, 0, this.toPicture([wipe, 0])[0], whole[3]]);
      draw(left);
      pen.restore();
    }
    if (this.painting && scene.brush) {
      const { strokes, settled, on_mask } = scene.brush;
      const all = !on_mask && (this.tool === "erase" || this.find("#tint").checked);
      const shown = this.previews.size ? strokes : strokes.slice(0, settled);
      this.painting.draw(pen, all ? [] : shown, on_mask);
    }
  }

  drawControls(left, right, wipe) {
    const { canvas, find, view, painting, cursor } = this;
    const title = ({ name, label, note }) => [label, this.previews.get(name)?.note || note].filter(Boolean).join(" · ");
    const say = (selector, text) => find(selector).textContent !== text && (find(selector).textContent = text);
    say("#left", left && view.wipe > 0 ? title(left) : "");
    say("#right", title(right));
    say("#fit", `${rounded(view.zoom, 1)}×`);
    say("#keys", KEYS[this.paints ? "paint" : "move"]);
    find("#fit").ariaLabel = `Show the whole picture. The zoom is ${rounded(view.zoom, 1)}`;
    find("#against").value = view.against;
    for (const input of find("#pictures").querySelectorAll("input")) input.checked = input.value === right.name;
    Object.assign(find(".wipe"), { hidden: !left, ariaValueNow: Math.round(100 * view.wipe) });
    find(".wipe").style.left = `${wipe}px`;
    canvas.ariaLabel = left ? `${title(left)} on the left, ${title(right)} on the right` : title(right);
    canvas.style.cursor = this.paints ? "crosshair" : view.zoom > 1 ? "grab" : "zoom-in";
    canvas.style.touchAction = this.holdsTouch ? "none" : "pan-y";
    canvas.dataset.box = [...this.corner, ...this.data.size.map((side) => side * this.scale)].join(" ");
    find(".ring").hidden = !(this.paints && cursor);
    if (cursor) find(".ring").style.cssText = `left: ${cursor[0]}px; top: ${cursor[1]}px; width: ${this.brushWidth}px`;
    if (!painting) return;
    // Not `disabled`, which would drop the keyboard's focus.
    find("#undo").ariaDisabled = !painting.past.length;
    find("#redo").ariaDisabled = !painting.future.length;
    find("#clear").ariaDisabled = !painting.strokes.length;
  }
}

// Null if the server has withdrawn the address, which means that newer data are on their way.
function load(url) {
  return new Promise((resolve) => {
    const image = Object.assign(new Image(), { src: url, onload: () => resolve(image), onerror: () => resolve(null) });
  });
}

// A viewer outlives its element, so that the tool and the undo history survive a change of page.
const viewers = new Map();
const viewerNamed = (name) => viewers.get(name) ?? viewers.set(name, new Viewer()).get(name);
const preview = (detail) => viewerNamed(detail.name).preview(detail);
window.addEventListener("tl1-preview", ({ detail }) => preview(detail));
window.tl1Previews?.forEach(preview); // those that came before this module did

export default function ({ data, parentElement, setStateValue }) {
  const viewer = viewerNamed(data.name);
  if (viewer.root.parentNode !== parentElement) {
    parentElement.querySelector(".viewer")?.remove();
    parentElement.append(viewer.root);
    viewer.serial = null; // a reply that was under way went with the old element
    viewer.pointers.clear();
  }
  viewer.receive(data, setStateValue);
}
