// A lesson's questions, and the marks of the student's progress.
// tl1/course/prose.py writes the HTML.
import { element, PHONE } from "./common.js";
import { component } from "./component.js";
import { done, hasAnswered, keepProgress, noteAnswer, ON_DISK } from "./progress.js";

const COMPARISONS = {
  "=": (a, b) => a === b,
  "!=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

export function showProgress(root) {
  keepProgress();
  for (const link of root.querySelectorAll(".contents a")) {
    link.nextElementSibling.hidden = !done.has(link.dataset.lesson);
  }
  if (!ON_DISK || !done.size) return;
  const carried = new URLSearchParams([...done].map((name) => ["done", name]));
  for (const link of root.querySelectorAll("a[data-lesson], nav a")) link.hash = carried;
  history.replaceState(null, "", `#${carried}`);
}

// `setControls` is called with the settings that show how a prediction turns out.
export function askQuestions(root, name, setControls, signal) {
  const open = new Set(root.querySelectorAll(".question"));
  // `how` is the id of the button that was pressed, or "reached" for a goal that has been met.
  const explain = (question, answer, how) => {
    const reason = answer.querySelector(".reason");
    reason.hidden = false;
    if (how === "reached") answer.querySelector(".reveal").hidden = true;
    if (question.matches(".goal")) reason.firstChild.hidden = how !== "reached"; // "You did it"
    else answer.querySelector("button").ariaPressed = "true";
    if (answer.matches(".right")) open.delete(question);
    if (!open.size) done.add(name);
    noteAnswer(name, question.dataset.id, how);
    showProgress(document.body);
  };
  keepProgress();
  if (!open.size) done.add(name);
  for (const question of [...open]) {
    const { settings, conditions } = JSON.parse(question.dataset.asked);
    const before = (how) => hasAnswered(name, question.dataset.id, how);
    for (const button of question.querySelectorAll("button")) {
      const answer = () => explain(question, button.parentElement, button.dataset.id);
      if (before(button.dataset.id)) answer();
      button.onclick = () => {
        answer();
        if (Object.keys(settings).length) setControls(settings);
      };
    }
    const reveal = question.querySelector(".reveal");
    const isMet = (facts) =>
      facts?.lesson === name && conditions.every(([key, how, value]) => COMPARISONS[how](facts[key], value));
    const check = () => {
      if (!reveal || reveal.hidden || !(before("reached") || isMet(window.tl1Facts))) return;
      explain(question, reveal.parentElement, "reached");
    };
    addEventListener("tl1-facts", check, { signal });
    check();
  }
  keepFigureInView(root, signal);
  showProgress(document.body);
}

// On a phone the figure is far above the questions, so a small one is pinned over the text while a
// question is in view. Its own place keeps its height, or the text would jump.
function keepFigureInView(root, signal) {
  const place = () => {
    const figure = document.querySelector(".st-key-beside-text, .stage");
    if (!figure) return;
    const [own, half] = [figure.parentElement, innerHeight / 2];
    const isAsked = (question) => {
      const { top, bottom } = question.getBoundingClientRect();
      return top < 0.85 * innerHeight && bottom > half;
    };
    const { top, height } = own.getBoundingClientRect();
    const wanted = innerWidth <= PHONE && top < 0 && [...root.querySelectorAll(".question")].some(isAsked);
    const pinned = wanted && !signal?.aborted;
    own.style.minHeight = pinned ? `${height}px` : "";
    figure.toggleAttribute("data-pinned", pinned);
  };
  for (const kind of ["scroll", "resize"]) addEventListener(kind, place, { signal, capture: true, passive: true });
  signal?.addEventListener("abort", place);
}

// In the app, where a link to another lesson or a prediction is a move for the server.
class Lesson {
  constructor(parent) {
    parent.append((this.node = element("div", { className: "tl1-lesson" })));
    this.node.addEventListener("click", (event) => {
      const link = event.target.closest("a[data-lesson]");
      if (!link || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      this.send({ lesson: link.dataset.lesson });
      this.node.closest('[data-testid="stMain"]').scrollTo(0, 0);
    });
  }

  update({ name, html, language, titles }) {
    if (html === this.html) return;
    this.remove();
    Object.assign(this.node, { innerHTML: (this.html = html), lang: language });
    this.listening = new AbortController();
    askQuestions(this.node, name, (settings) => this.send({ settings }), this.listening.signal);
    // The menu of lessons is Streamlit's, and the server does not know which are done.
    const ticks = new MutationObserver(() => {
      for (const option of document.querySelectorAll('[role="option"]')) {
        const ticked = [...done].some((each) => titles[each] === option.textContent);
        option.classList.toggle("tl1-done", ticked);
      }
    });
    ticks.observe(document.body, { childList: true, subtree: true });
    this.listening.signal.onabort = () => ticks.disconnect();
  }

  remove() {
    this.listening?.abort();
    this.html = null;
  }
}

export default component(Lesson);
