// What a figure in 3-D keeps when a slider moves: the whole screen, and the visitor's camera.
// Streamlit makes a new Plotly chart for each change, so both are kept by the box around it.
import { element } from "./common.js";
import { component } from "./component.js";
import { fullScreenButton } from "./screen.js";

class Space {
  constructor(parent) {
    this.box = parent.closest('[class*="st-key-space-"]');
    if (!this.box) return; // the page has already moved on
    parent.append(element("div", { className: "tl1-space" }, fullScreenButton(this.box)));
    this.changes = new MutationObserver(() => this.update());
    this.changes.observe(this.box, { childList: true, subtree: true });
  }

  update() {
    const chart = this.box?.querySelector(".js-plotly-plot:has(.gl-container canvas)");
    if (!chart || chart === this.chart) return;
    this.chart = chart;
    const restore = () => this.camera && window.Plotly.relayout(chart, { "scene.camera": this.camera });
    restore();
    chart.on("plotly_react", restore); // Streamlit draws it afresh once it knows the size
    chart.on("plotly_relayout", (change) => {
      const turned = Object.keys(change).some((key) => key.startsWith("scene.camera"));
      if (turned) this.camera = structuredClone(change["scene.camera"] ?? chart.layout.scene.camera);
    });
  }

  remove() {
    this.changes?.disconnect();
  }
}

export default component(Space);
