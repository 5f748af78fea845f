// A stretch of time that zooms and pans, and what is drawn along it. The report and the labelling page share it.

/**
 * @typedef {{ start: number, end: number, lines: string[] }} PackedSeries A byte for each point, in Base64.
 * @typedef {{ start: number, end: number, lines: Uint8Array[] }} Series Points in even steps of time.
 * @typedef {[name: string, range: string]} Lane
 * @typedef {[start: number, end: number]} Span
 * @typedef {[x: string, y: string]} Point
 */

// More than this are drawn as one shape, which is quicker.
const MOST_BARS = 100;
const TICKS_S = [
  0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 21600, 86400,
];

/**
 * @param {Element} parent
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 */
export function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * @param {PackedSeries} series
 * @returns {Series}
 */
export function unpacked({ start, end, lines }) {
  const bytes = lines.map((line) => Uint8Array.from(atob(line), (letter) => letter.charCodeAt(0)));
  return { start, end, lines: bytes };
}

/** @type {(value: number, low: number, high: number) => number} */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class TimelineView {
  /** The room for the names of the lanes, in the picture's units. */
  left = 120;
  width = 900;
  narrowestS = 2;

  /**
   * @param {SVGSVGElement} svg
   * @param {number} start
   * @param {number} end
   */
  constructor(svg, start, end) {
    this.svg = svg;
    /** @type {Element} Holds what is cut off at the ends of the view. */
    this.plot = svg;
    this.start = this.from = start;
    this.end = this.to = end;
  }

  /** @param {number} time */
  x(time) {
    return ((time - this.from) / (this.to - this.from)) * this.width;
  }

  /** @param {MouseEvent} event */
  pointOf(event) {
    const point = new DOMPoint(event.clientX, event.clientY);
    const { x, y } = point.matrixTransform(this.svg.getScreenCTM()?.inverse());
    return { x: x - this.left, y };
  }

  /** @param {MouseEvent} event */
  timeOf(event) {
    return this.from + clamp(this.pointOf(event).x / this.width, 0, 1) * (this.to - this.from);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  show(from, to) {
    const span = clamp(to - from, this.narrowestS, this.end - this.start);
    this.from = clamp((from + to - span) / 2, this.start, this.end - span);
    this.to = this.from + span;
    this.draw();
  }

  showAll() {
    this.show(this.start, this.end);
  }

  /** @param {number} factor Below 1, it zooms in. */
  zoom(factor, about = (this.from + this.to) / 2) {
    const possible = Math.max(factor, this.narrowestS / (this.to - this.from));
    this.show(about - (about - this.from) * possible, about + (this.to - about) * possible);
  }

  /** @param {number} share Of the view's length. */
  pan(share) {
    const shift = (this.to - this.from) * share;
    this.show(this.from + shift, this.to + shift);
  }

  /** Each page draws its own lanes, with the methods below. */
  draw() {}

  /**
   * Empties the picture.
   * @param {number} axisTop
   * @param {number} right The margin there.
   */
  begin(axisTop, right) {
    this.svg.replaceChildren();
    this.svg.setAttribute("viewBox", `0 0 ${this.left + this.width + right} ${axisTop + 24}`);
    this.plot = add(this.svg, "svg", { x: this.left, width: this.width, height: axisTop });
  }

  /**
   * @param {number} y
   * @param {string} text
   */
  name(y, text, size = 12) {
    add(this.svg, "text", { x: this.left - 8, y, "text-anchor": "end", "font-size": size }, text);
  }

  /**
   * @param {Span[]} spans
   * @param {string} kind
   * @param {number} y
   * @param {number} height
   */
  bars(spans, kind, y, height) {
    const boxes = spans
      .filter(([start, end]) => end >= this.from && start <= this.to)
      .map(([start, end]) => {
        // A browser misplaces what reaches millions of pixels out of view.
        const [x, right] = [Math.max(this.x(start), -9), Math.min(this.x(end), this.width + 9)];
        return { x, width: Math.max(right - x, 1) };
      });
    if (boxes.length <= MOST_BARS) {
      for (const box of boxes) add(this.plot, "rect", { class: kind, ...box, y, height });
      return;
    }
    const outlines = boxes.map(
      ({ x, width }) => `M${Math.round(x)} ${y}h${Math.round(width)}v${height}H${Math.round(x)}`,
    );
    add(this.plot, "path", { class: kind, d: outlines.join(""), "shape-rendering": "crispEdges" });
  }

  /**
   * @param {"polyline" | "polygon"} tag
   * @param {string} kind
   * @param {Point[]} points
   */
  line(tag, kind, points) {
    if (points.length) add(this.plot, tag, { class: kind, points: points.join(" ") });
  }

  /**
   * The points in view; where several share a pixel column, its lowest and its highest.
   * @param {Series} series
   * @param {number} line
   * @param {number} top
   * @param {number} height
   * @param {boolean} held Each value lasts until the next.
   */
  points(series, line, top, height, held) {
    const values = series.lines[line];
    const step = (series.end - series.start) / Math.max(values.length - 1, 1) || 1;
    const group = Math.max(Math.round((this.to - this.from) / step / this.width), 1);
    // Groups keep their members while the view pans, so that the outline does not shimmer.
    const first = Math.max(Math.floor((this.from - series.start) / step / group) * group, 0);
    const last = Math.min(Math.ceil((this.to - series.start) / step), values.length - 1);
    const x = (/** @type {number} */ at) => this.x(series.start + at * step).toFixed(1);
    const y = (/** @type {number} */ value) => (top + height * (1 - value / 255)).toFixed(1);
    /** @type {Point[]} */
    const points = [];
    for (let at = first; at <= last; at += group) {
      let [low, high] = [255, 0];
      for (let one = at; one < Math.min(at + group, values.length); one++) {
        low = Math.min(low, values[one]);
        high = Math.max(high, values[one]);
      }
      points.push([x(at), y(high)]);
      if (held) points.push([x(at + group), y(high)]);
      else if (group > 1) points.push([x(at), y(low)]);
    }
    return points;
  }

  /**
   * @param {Series[]} signal
   * @param {Lane[]} lanes
   * @param {number} height Of each lane.
   */
  signals(signal, lanes, height, top = 0) {
    lanes.forEach(([name, range], axis) => {
      const hasRoom = height > 28;
      this.name(top + (axis + 0.5) * height + (hasRoom ? -1 : 4), name);
      if (hasRoom) this.name(top + (axis + 0.5) * height + 11, range, 10);
      for (const series of signal) {
        this.line(
          "polyline",
          "signal",
          this.points(series, axis, top + axis * height + 2, height - 2, false),
        );
      }
    });
  }

  /**
   * @param {number} top
   * @param {number} most Ticks.
   * @param {(time: number, decimals: number) => string} text
   */
  axis(top, most, text) {
    const { svg, left } = this;
    add(svg, "line", { class: "axis", x1: left, x2: left + this.width, y1: top, y2: top });
    const span = this.to - this.from;
    const every = TICKS_S.find((tick) => tick * most >= span) ?? Math.round(span / most);
    const decimals = every < 0.1 ? 2 : Number(every < 1);
    for (let count = Math.ceil(this.from / every); count * every <= this.to; count++) {
      const x = left + this.x(count * every);
      add(svg, "line", { class: "axis", x1: x, x2: x, y1: top, y2: top + 5 });
      add(svg, "text", { x, y: top + 18, "text-anchor": "middle" }, text(count * every, decimals));
    }
  }
}
