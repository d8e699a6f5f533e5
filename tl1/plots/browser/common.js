// Helpers for every module, whether its frames come from a server or lie in the page.

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// No module may wait for this at its top: WebKit would run those that import it too early.
let styled;
const loadStyles = () =>
  new Promise((done) => {
    const href = new URL("live.css", import.meta.url);
    document.head.append(element("link", { rel: "stylesheet", href, onload: done, onerror: done }));
  });

// A component's function runs again whenever its data change; this keeps one object for it.
export function component(Kind) {
  return async (given) => {
    await (styled ??= loadStyles());
    const kept = (given.parentElement.tl1 ??= new Kind(given.parentElement));
    kept.send = (moves) => given.setStateValue("moves", moves);
    kept.pick = (picked) => given.setStateValue("picks", [[Date.now(), picked]]);
    kept.update(given.data[0]);
    // Streamlit also cleans up after a run that newer data overtook, though the component stays.
    return () => given.parentElement.isConnected || kept.remove();
  };
}

export function unpacked(packed) {
  const numbers = (text) => {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    return new Float32Array(bytes.buffer);
  };
  const series = JSON.parse(packed);
  return { ...series, x: numbers(series.x), y: numbers(series.y), z: series.z && numbers(series.z) };
}
