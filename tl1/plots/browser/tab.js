// Lets a browser tab get its work back from tl1/ui/server/tabs.py, after a reload or a lost session.
import { element } from "./common.js";
import { component, waiting } from "./component.js";

// Only this tab can read its session storage. That holds a secret and names, and never a file.
const STORED = "tl1 tab, version 1";

let noted = null; // {token, work}, while the server holds any work for this tab
let claimed = null; // the token of the session that has been asked for it
let arrival = performance.getEntriesByType("navigation")[0]?.type;
try {
  noted = JSON.parse(sessionStorage.getItem(STORED));
} catch {
  // A frame in slides may have no store.
}

class Tab {
  constructor(parent) {
    parent.append(element("span", { ariaBusy: "false" }));
    // Streamlit would wait for the next click to run the page, which may by then be out of date.
    const app = document.querySelector(".stApp");
    this.connection = new MutationObserver(() => app.dataset.testConnectionState === "CONNECTED" && this.send(null));
    this.connection.observe(app, { attributeFilter: ["data-test-connection-state"] });
  }

  update({ token, work }) {
    if (waiting(this)) return;
    if (noted && ![noted.token, claimed].includes(token)) {
      claimed = token;
      return this.send({ ...noted, arrival });
    }
    [noted, arrival] = [work.length ? { token, work } : null, "reconnection"];
    try {
      sessionStorage.setItem(STORED, JSON.stringify(noted));
    } catch {
      // As above.
    }
  }

  remove() {
    this.connection.disconnect();
  }
}

export default component(Tab);
