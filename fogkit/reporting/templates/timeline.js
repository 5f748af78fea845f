// A report's timelines: each recording's signal, scores, freezes and cues, at the zoom that the reader chooses.
import { add, TimelineView, unpacked } from "./timeline_view.js";

/**
 * @import { Lane, PackedSeries, Series, Span } from "./timeline_view.js"
 * @typedef {[anchor: string, kind: keyof typeof SIGNS, time: number]} Moment
 * @typedef {{ name: string, scores: PackedSeries[], cues: Span[], held: Span[], moments: Moment[] }} Model
 * @typedef {{ start: number, end: number, lanes: Lane[], signal: PackedSeries[], freezes: Span[],
 *   annotated: boolean, models: Model[] }} Shapes
 */

const LANE = 32;
const SCORE = 54;
// A model's rows of cues and of moments.
const CUES = 36;
const RIGHT = 22;
// That of the text on A4 and on Letter, in CSS pixels.
const PAPER_WIDTH = 700;
const SIGNS = { "missed freeze": "▼", "false cue": "✕", cue: "●" };

class Timeline extends TimelineView {
  /** @type {number | null} The moment that is explained. */
  here = null;
  /** @type {Element | undefined} */
  selection;

  /** @param {Element} root */
  constructor(root) {
    /** @type {Shapes} */
    const data = JSON.parse(root.getElementsByTagName("script")[0].text);
    super(root.getElementsByTagName("svg")[0], data.start, data.end);
    this.left = 76;
    this.root = root;
    this.data = data;
    this.signal = data.signal.map(unpacked);
    this.scores = data.models.map((model) => model.scores.map(unpacked));
    this.listen();
    this.fit();
    new ResizeObserver(() => this.fit()).observe(root);
  }

  /** Draws at the size that it is shown in, so that its labels keep theirs. */
  fit(pixels = this.root.clientWidth || PAPER_WIDTH) {
    const width = pixels - this.left - RIGHT;
    if (width === this.width && this.svg.firstChild) return;
    this.width = width;
    this.draw();
  }

  /** @param {number} factor The chosen moment comes to the middle, unless the reader has moved away from it. */
  zoomOnMoment(factor) {
    const { here, from, to } = this;
    const middle = here !== null && here >= from && here <= to ? here : (from + to) / 2;
    this.show(middle - ((to - from) * factor) / 2, middle + ((to - from) * factor) / 2);
  }

  listen() {
    /** @type {Record<string, () => void>} */
    const actions = {
      in: () => this.zoomOnMoment(0.5),
      out: () => this.zoomOnMoment(2),
      earlier: () => this.pan(-0.5),
      later: () => this.pan(0.5),
      all: () => this.showAll(),
    };
    const { svg } = this;
    for (const button of this.root.querySelectorAll("button")) {
      button.addEventListener("click", actions[button.value]);
    }
    svg.addEventListener("dblclick", actions.all);
    svg.addEventListener("wheel", (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.zoom(event.deltaY > 0 ? 1.25 : 0.8, this.timeOf(event));
    });
    /** @type {number[]} Where a drag began, if there is one. */
    let anchor = [];
    const dragged = (/** @type {MouseEvent} */ event) =>
      [...anchor, this.timeOf(event)].sort((a, b) => a - b);
    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0 || linkOf(event)) return;
      anchor = [this.timeOf(event)];
      svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (!anchor.length) return;
      const [left, right] = dragged(event).map((time) => this.x(time));
      this.selection?.setAttribute("x", String(left));
      this.selection?.setAttribute("width", String(right - left));
    });
    svg.addEventListener("lostpointercapture", () => {
      anchor = [];
      this.selection?.setAttribute("width", "0");
    });
    svg.addEventListener("pointerup", (event) => {
      if (!anchor.length) return;
      const [from, to] = dragged(event);
      if (this.x(to) - this.x(from) > 4) this.show(from, to);
    });
  }

  /** @override The freezes, and under them each model's cues; then each model's scores; then the signal. */
  draw() {
    const { freezes, lanes, models } = this.data;
    const scoresTop = 18 + models.length * CUES;
    const signalTop = scoresTop + models.length * (SCORE + 6);
    const axisTop = signalTop + lanes.length * LANE + 2;
    this.root.getElementsByTagName("output")[0].value = `${this.from.toFixed(1)} to ${this.to.toFixed(1)} s`;
    this.begin(axisTop, RIGHT);
    this.name(11, this.data.annotated ? "Freezes" : "");
    this.bars(freezes, "shade", 14, axisTop - 14);
    this.bars(freezes, "freeze", 0, 14);
    this.signals(this.signal, lanes, LANE, signalTop);
    models.forEach((model, number) => {
      this.drawCues(model, 18 + number * CUES);
      this.drawScores(model.name, this.scores[number], scoresTop + number * (SCORE + 6));
    });
    if (this.here !== null) {
      add(this.plot, "line", {
        class: "here",
        x1: this.x(this.here),
        x2: this.x(this.here),
        y2: axisTop,
      });
    }
    this.selection = add(this.plot, "rect", { class: "selection", height: axisTop, width: 0 });
    const ticks = Math.max(Math.floor(this.width / (34 + 7 * this.to.toFixed(0).length)), 2);
    this.axis(axisTop, ticks, (time, decimals) => `${time.toFixed(decimals)} s`);
  }

  /**
   * @param {string} name
   * @param {Series[]} scores
   * @param {number} top
   */
  drawScores(name, scores, top) {
    this.name(top + 26, name ? `${name}: score` : "Score");
    this.name(top + 38, "0 to 1", 10);
    const floor = String(top + SCORE);
    for (const series of scores) {
      const [alarm, frozen, threshold] = [0, 1, 2].map((at) => this.points(series, at, top, SCORE, true));
      if (!alarm.length) continue;
      this.line("polygon", "alarm", [[alarm[0][0], floor], ...alarm, [alarm[alarm.length - 1][0], floor]]);
      this.line("polyline", "frozen", frozen);
      this.line("polyline", "threshold", threshold);
    }
  }

  /**
   * @param {Model} model
   * @param {number} top
   */
  drawCues({ name, cues, held, moments }, top) {
    this.name(top + 11, name ? `${name}: cues` : "Cues");
    this.bars(held, "held", top + 4, 6);
    this.bars(cues, "cue", top, 14);
    for (const [anchor, kind, time] of moments) {
      if (time < this.from || time > this.to) continue;
      const holder = anchor
        ? add(this.svg, "a", { href: `#${anchor}`, tabindex: -1 })
        : add(this.svg, "g", {});
      add(holder, "title", {}, `${kind} at ${time.toFixed(1)} s`);
      add(holder, "text", { class: "marker", x: this.left + this.x(time), y: top + 29 }, SIGNS[kind]);
    }
  }
}

/** @param {Event} event */
function linkOf({ target }) {
  return target instanceof Element ? target.closest("a") : null;
}

const timelines = new Map(
  [...document.querySelectorAll(".timeline")].map((root) => [root.id, new Timeline(root)]),
);

/**
 * An element that names a timeline and a time takes the reader there.
 * @param {HTMLElement | null} element
 */
function goTo(element) {
  const timeline = timelines.get(element?.dataset.timeline ?? "");
  if (!element || !timeline) return;
  const { start, end, at } = element.dataset;
  timeline.here = Number(at);
  timeline.show(Number(start) - 10, Number(end) + 10);
  timeline.root.closest("details")?.setAttribute("open", "");
  // After the browser's own jump to the anchor.
  setTimeout(() => timeline.root.scrollIntoView());
}

const follow = () => goTo(document.getElementById(location.hash.slice(1)));
addEventListener("hashchange", follow);
addEventListener("load", follow);
addEventListener("click", (event) => {
  const link = linkOf(event);
  if (link?.dataset.timeline) goTo(link);
  else if (link && link.getAttribute("href") === location.hash) follow();
});

// Every fold is printed, and each timeline is drawn for the width of the paper.
addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("details:not([open])");
  for (const fold of folded) fold.setAttribute("open", "");
  for (const timeline of timelines.values()) timeline.fit(PAPER_WIDTH);
  const restore = () => {
    for (const fold of folded) fold.removeAttribute("open");
    for (const timeline of timelines.values()) timeline.fit();
  };
  addEventListener("afterprint", restore, { once: true });
});
