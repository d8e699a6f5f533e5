// What a mouse, fingers and keys do to a Viewer. Places are in CSS pixels from the stage's corner.
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

function placeOf(event, stage) {
  const box = stage.getBoundingClientRect();
  return [event.clientX - box.left, event.clientY - box.top];
}

function followPointers(viewer) {
  const { canvas, pointers } = viewer;
  const middle = () => [0, 1].map((i) => [...pointers.values()].reduce((sum, p) => sum + p[i], 0) / pointers.size);
  const spread = () => {
    const [a, b] = pointers.values();
    return b ? Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 1) : 1;
  };
  let moved = false;

  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, placeOf(event, canvas));
    if (pointers.size > 1 && viewer.painting) viewer.painting.active = null; // it was a pinch
    else if (viewer.paints && event.button === 0) viewer.beginStroke(placeOf(event, canvas));
    viewer.redraw();
  };
  canvas.onpointermove = (event) => {
    const place = placeOf(event, canvas);
    viewer.cursor = event.pointerType === "touch" ? null : place;
    if (pointers.has(event.pointerId)) {
      const [from, before] = [middle(), spread()];
      pointers.set(event.pointerId, place);
      if (viewer.painting?.active) viewer.painting.extend(viewer.toPicture(place));
      else viewer.carry(from, middle(), spread() / before);
      moved ||= !viewer.painting?.active;
    }
    if (viewer.paints || pointers.size) viewer.redraw();
  };
  canvas.onpointerup = canvas.onpointercancel = canvas.onlostpointercapture = (event) => {
    if (!pointers.delete(event.pointerId) || pointers.size) return;
    if (viewer.painting?.active) viewer.endStroke();
    else if (moved) viewer.changed();
    moved = false;
  };
  canvas.onpointerleave = () => {
    viewer.cursor = null;
    viewer.redraw();
  };
  canvas.oncontextmenu = (event) => viewer.paints && event.preventDefault(); // that button pans
  canvas.ondblclick = (event) => {
    if (!viewer.paints) viewer.zoomBy(viewer.view.zoom > 1 ? 0 : 4, placeOf(event, canvas));
  };

  const onWheel = (event) => {
    if (event.deltaY >= 0 && viewer.view.zoom === 1 && !event.ctrlKey) return; // the page scrolls
    event.preventDefault();
    // A pinch on a trackpad comes as small steps with ctrlKey.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    viewer.zoomBy(2 ** clamp(-pixels / 300, -0.5, 0.5), placeOf(event, canvas));
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  // Otherwise Chromium takes a quick stroke for a fling, and spends the next tap on stopping it.
  const onTouch = (event) => (viewer.holdsTouch || event.touches.length > 1) && event.cancelable && event.preventDefault();
  canvas.addEventListener("touchmove", onTouch, { passive: false });
}

function followKeys(viewer) {
  const { canvas } = viewer;

  // The brush moves, and takes the picture along when it reaches the edge.
  function steer([across, down], painting) {
    const from = (viewer.cursor ??= viewer.middle);
    if (painting && !viewer.painting.active) viewer.beginStroke(from);
    const step = Math.max(viewer.brushWidth / 2, 4);
    const to = [from[0] + step * across, from[1] + step * down];
    viewer.cursor = to.map((value, i) => clamp(value, 0, 2 * viewer.middle[i]));
    if (!same(to, viewer.cursor)) viewer.carry(to, viewer.cursor);
    viewer.painting.active?.[1].push(viewer.toPicture(viewer.cursor).map((value) => rounded(value, 1)));
    if (painting || same(to, viewer.cursor)) viewer.redraw();
    else viewer.changed();
  }

  function pan([across, down]) {
    viewer.carry([40 * across, 40 * down], [0, 0]);
    viewer.changed();
  }

  function dab() {
    viewer.beginStroke((viewer.cursor ??= viewer.middle));
    viewer.endStroke();
  }

  function resizeBrush(by) {
    viewer.find("#width").stepUp(by);
    viewer.redraw();
  }

  canvas.onkeydown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const about = (viewer.paints && viewer.cursor) || viewer.middle;
    const zoom = { "+": 1.5, "=": 1.5, "-": 1 / 1.5, 0: 0 }[event.key];
    const arrow = ARROWS[event.key];
    if (zoom !== undefined) viewer.zoomBy(zoom, about);
    else if (arrow) (viewer.paints ? steer : pan)(arrow, event.shiftKey);
    else if (viewer.paints && [" ", "Enter"].includes(event.key)) dab();
    else if (viewer.paints && ["[", "]"].includes(event.key)) resizeBrush(event.key === "[" ? -2 : 2);
    else return;
    event.preventDefault();
  };
  const lift = () => viewer.painting?.active && !viewer.pointers.size && viewer.endStroke();
  canvas.onkeyup = (event) => event.key === "Shift" && lift();
  canvas.onblur = lift;
  viewer.root.onkeydown = (event) => {
    const key = (event.ctrlKey || event.metaKey) && event.key.toLowerCase();
    if (!viewer.painting || (key !== "z" && key !== "y")) return;
    event.preventDefault();
    viewer.find(key === "y" || event.shiftKey ? "#redo" : "#undo").click();
  };
}

function followWipe(viewer) {
  const handle = viewer.find(".wipe");
  const move = (share) => (viewer.view.wipe = rounded(clamp(share, 0, 1), 3));
  handle.onpointerdown = (event) => {
    handle.setPointerCapture(event.pointerId);
    viewer.wiping = true;
  };
  handle.onpointermove = (event) => {
    if (!viewer.wiping) return;
    const [left, right] = viewer.wipeRange;
    move((placeOf(event, viewer.canvas)[0] - left) / (right - left));
    viewer.redraw();
  };
  handle.onlostpointercapture = () => {
    viewer.wiping = false;
    viewer.changed();
  };
  handle.onkeydown = (event) => {
    const [across, down] = ARROWS[event.key] ?? { Home: [-20, 0], End: [20, 0] }[event.key] ?? [];
    if (across === undefined) return;
    event.preventDefault();
    move(viewer.view.wipe + 0.05 * (across - down));
    viewer.changed();
  };
}
