// A class as a component of the app, and the moves that it sends to tl1/ui/shell/components.py.
//
// A move is numbered, and is sent again until the server says that it has been applied. So none is
// lost to a run that is cut short, a broken connection or a restart.
import { element } from "./common.js";

let unapplied = []; // {sender, session, number, move}
let lastNumber = 0;

// Whether a move of this component, or of any, has yet to be applied.
export const waiting = (sender) => unapplied.some((each) => !sender || each.sender === sender);

function keepOnly(wanted) {
  unapplied = unapplied.filter(wanted);
  document.documentElement.classList.toggle("tl1-waiting", waiting());
}

function send(sender, moves) {
  for (const move of moves) {
    lastNumber = Math.max(lastNumber + 1, Date.now());
    unapplied.push({ sender, session: sender.session, number: lastNumber, move });
  }
  keepOnly(() => true);
  const own = unapplied.filter((each) => each.sender === sender);
  sender.setState("moves", own.map(({ number, move }) => [number, move]));
}

function hear(sender, { session, applied }) {
  const missed = unapplied.filter((each) => each.sender === sender && each.session !== session);
  keepOnly((each) => (each.session === session ? each.number > applied : each.sender !== sender));
  sender.session = session;
  if (missed.length) send(sender, missed.map(({ move }) => move));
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
  return async ({ parentElement, setStateValue, data: [data] }) => {
    await (styled ??= loadStyles());
    const kept = (parentElement.tl1 ??= new Kind(parentElement));
    kept.setState = setStateValue;
    kept.send = (move) => send(kept, [move]);
    kept.pick = (picked) => setStateValue("picks", [[Date.now(), picked]]);
    hear(kept, data);
    kept.update(data);
    // Streamlit also cleans up after a run that newer data overtook, though the component stays.
    return () => {
      if (parentElement.isConnected) return;
      keepOnly((each) => each.sender !== kept);
      kept.remove();
    };
  };
}
