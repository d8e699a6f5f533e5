// On Home: a link to the lesson that a returning student has come to.
import { element } from "./common.js";
import { component } from "./component.js";
import { nextLesson } from "./progress.js";

class Resume {
  constructor(parent) {
    parent.append((this.node = element("p", { className: "tl1-resume" }, element("a"))));
  }

  update({ links }) {
    const name = nextLesson(links.map(([name]) => name));
    const [, textContent, href] = links.find(([each]) => each === name) ?? [];
    this.node.hidden = !name;
    if (name) Object.assign(this.node.firstChild, { textContent, href });
  }

  remove() {}
}

export default component(Resume);
