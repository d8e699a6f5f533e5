// Strokes are [width, [[x, y], ...]] in the picture's own pixels. An eraser's width is negative.
// The page may add one with no points, to have a step of its own that Undo takes back.
const TINT = "#ff2bd6";
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);
const rounded = (value, digits) => Number(value.toFixed(digits));

class Painting {
  active = null; // the stroke under the hand
  past = [];
  future = [];
  layer = document.createElement("canvas");

  constructor(strokes) {
    this.strokes = strokes;
    // Strokes from before this viewer was opened can be undone one by one too.
    this.past = strokes.map((_, count) => strokes.slice(0, count));
  }

  replace(strokes) {
    if (same(strokes, this.strokes)) return;
    this.past.push(this.strokes);
    [this.strokes, this.future] = [strokes, []];
  }

  undo() {
    this.#travel(this.past, this.future);
  }

  redo() {
    this.#travel(this.future, this.past);
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.strokes);
    this.strokes = from.pop();
  }

  begin(width, point) {
    this.active = [rounded(width, 2), []];
    this.extend(point);
  }

  extend(point) {
    const [width, path] = this.active;
    const last = path.at(-1);
    // Points much closer than the brush is wide add length to a link, and nothing to the shape.
    if (last && Math.hypot(point[0] - last[0], point[1] - last[1]) < Math.abs(width) / 16) return;
    path.push(point.map((value) => rounded(value, 1)));
  }

  end() {
    this.replace([...this.strokes, this.active]);
    this.active = null;
  }

  // Over what `pen` has drawn and in its coordinates, leaving out the strokes that are `settled`.
  draw(pen, settled, onMask) {
    let first = 0;
    while (first < settled.length && same(settled[first], this.strokes[first])) first++;
    const strokes = [...this.strokes.slice(first), ...(this.active ? [this.active] : [])].filter(([, path]) => path.length);
    if (!strokes.length) return;
    [this.layer.width, this.layer.height] = [pen.canvas.width, pen.canvas.height];
    const ink = this.layer.getContext("2d");
    ink.setTransform(pen.getTransform());
    ink.lineCap = ink.lineJoin = "round";
    for (const [width, path] of strokes) {
      ink.globalCompositeOperation = width < 0 && !onMask ? "destination-out" : "source-over";
      ink.strokeStyle = onMask ? (width < 0 ? "black" : "white") : TINT;
      ink.lineWidth = Math.abs(width);
      ink.beginPath();
      ink.moveTo(path[0][0] - 0.01, path[0][1]); // so that a click leaves a dot
      path.forEach((point) => ink.lineTo(...point));
      ink.stroke();
    }
    pen.save();
    pen.resetTransform();
    pen.globalAlpha = onMask ? 1 : 0.6;
    pen.drawImage(this.layer, 0, 0);
    pen.restore();
  }
}
