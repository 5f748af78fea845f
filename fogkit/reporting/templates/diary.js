// Finds the diary's clips by day, content and label, and opens one at full size.

/**
 * @typedef {object} Signal
 * @property {number} seconds
 * @property {number} reach In g. A sample of 127 is this far from its axis's median.
 * @property {[number, number, string][]} stretches The first and last second, and the bytes in base 64.
 * @property {Record<string, [number, number][]>} spans
 */

const AXES = ["Forward", "Vertical", "Sideways"];
const FULL_BYTE = 127;
const ZOOMED_S = 5;
// Heights, in percent of the large plot's.
const AXIS_HEIGHT = 29;
const BARS = [
  { name: "freeze", colour: "shade", top: 0, height: 3 * AXIS_HEIGHT },
  { name: "mark", colour: "freeze", top: 88, height: 2.5 },
  { name: "cue", colour: "cue", top: 91, height: 2.5 },
  { name: "silenced", colour: "silenced", top: 91, height: 2.5 },
];

/**
 * @template {Element} T
 * @param {new () => T} type
 * @param {string} selector
 * @param {ParentNode} parent
 */
function find(type, selector, parent = document) {
  const found = parent.querySelector(selector);
  if (found instanceof type) return found;
  throw new Error(`The page has no ${selector}`);
}

const finder = find(HTMLFormElement, "#finder");
const viewer = find(HTMLDialogElement, "#viewer");
const slider = find(HTMLInputElement, "input", viewer);
const clips = [...document.querySelectorAll("figure")].filter((figure) => figure.dataset.signal);
const choice = (/** @type {string} */ name) => find(HTMLSelectElement, `[name=${name}]`, finder);
const button = (/** @type {string} */ name) => find(HTMLButtonElement, `[name=${name}]`, viewer);
const listed = () => clips.filter((clip) => !clip.hidden);
let viewed = clips[0];
let zoomed = false;

function filter() {
  const [day, content, label] = ["day", "with", "label"].map((name) => choice(name).value);
  for (const clip of clips) {
    clip.hidden = !(
      (!day || day === clip.closest("section")?.id) &&
      (!content || clip.dataset.with?.split(" ").includes(content)) &&
      (!label || label === clip.dataset.label)
    );
    for (const link of document.querySelectorAll(`a[href="#${clip.id}"]`)) {
      link.toggleAttribute("hidden", clip.hidden);
    }
  }
  find(HTMLOutputElement, "output", finder).value = `Showing ${listed().length} of ${clips.length}`;
}

/**
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 * @param {(string | Element)[]} content
 */
function shape(name, attributes, ...content) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, String(value));
  made.append(...content);
  return made;
}

/** An axis's samples as a path, across in seconds and down in percent. */
function trace(/** @type {Signal} */ signal, /** @type {number} */ axis) {
  const paths = signal.stretches.map(([first, last, packed]) => {
    const bytes = Int8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const samples = [...bytes.filter((_, at) => at % AXES.length === axis)];
    const period = (last - first) / Math.max(samples.length - 1, 1);
    const down = (/** @type {number} */ sample) => AXIS_HEIGHT * (axis + 0.5 - (0.48 * sample) / FULL_BYTE);
    return `M${samples.map((sample, at) => `${first + at * period} ${down(sample)}`).join(" ")}`;
  });
  return shape("path", { class: "signal", d: paths.join("") });
}

function draw() {
  /** @type {Signal} */
  const signal = JSON.parse(viewed.dataset.signal ?? "");
  const seconds = zoomed ? Math.min(ZOOMED_S, signal.seconds) : signal.seconds;
  slider.max = String(Math.ceil(signal.seconds - seconds));
  slider.style.visibility = zoomed ? "visible" : "hidden";
  button("zoom").textContent = zoomed ? "Zoom out" : "Zoom in";
  const from = slider.valueAsNumber;
  const step = Math.ceil(seconds / 14);
  const ticks = [];
  for (let tick = Math.ceil(from); tick <= from + seconds + 0.1; tick += step) ticks.push(tick);
  const bars = BARS.flatMap(({ name, colour, top, height }) =>
    signal.spans[name].map(([start, end]) =>
      shape("rect", { class: colour, x: start, y: top, width: Math.max(end - start, 0.1), height }),
    ),
  );
  const rules = ticks.map((tick) => `M${tick} 0V95`).join("");
  find(SVGElement, "svg", viewer).replaceChildren(
    shape(
      "svg",
      { viewBox: `${from} 0 ${seconds} 100`, preserveAspectRatio: "none" },
      shape("path", { class: "rule", d: rules }),
      ...bars,
      ...AXES.map((_, axis) => trace(signal, axis)),
    ),
    ...AXES.map((name, axis) =>
      shape("text", { class: "name", y: `${AXIS_HEIGHT * axis}%`, dy: 12 }, `${name}, ±${signal.reach} g`),
    ),
    ...ticks.map((tick) => shape("text", { x: `${(100 * (tick - from)) / seconds}%`, y: "99%" }, `${tick}`)),
  );
}

function show(/** @type {HTMLElement | undefined} */ clip) {
  if (!clip) return;
  viewed = clip;
  const copy = (/** @type {string} */ part) => find(Element, part, clip).cloneNode(true).childNodes;
  const at = listed().indexOf(clip);
  find(Element, "#viewed").replaceChildren(`${at + 1} of ${listed().length}: `, ...copy("figcaption"));
  find(Element, ".about", viewer).replaceChildren(...copy(".about"));
  // A disabled button would drop the keyboard's focus.
  button("previous").ariaDisabled = String(at === 0);
  button("next").ariaDisabled = String(at === listed().length - 1);
  if (!viewer.open) viewer.showModal();
  draw();
}

const turn = (/** @type {number} */ by) => show(listed()[listed().indexOf(viewed) + by]);

finder.hidden = false;
finder.addEventListener("change", filter);
// A browser may bring the choices back after the script has run.
addEventListener("pageshow", filter);
for (const clip of clips) find(Element, "button", clip).addEventListener("click", () => show(clip));
for (const link of document.querySelectorAll("a")) {
  const target = document.getElementById(link.hash.slice(1));
  if (target && clips.includes(target)) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      show(target);
    });
  } else if (target?.matches(".clip-day")) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      finder.reset();
      choice("day").value = target.id;
      filter();
      finder.scrollIntoView();
      find(HTMLElement, "h3", target).focus({ preventScroll: true });
    });
  }
}
button("previous").addEventListener("click", () => turn(-1));
button("next").addEventListener("click", () => turn(1));
button("zoom").addEventListener("click", () => {
  zoomed = !zoomed;
  draw();
});
slider.addEventListener("input", draw);
viewer.addEventListener("keydown", (event) => {
  if (event.target === slider || event.altKey) return;
  if (event.key === "ArrowLeft") turn(-1);
  if (event.key === "ArrowRight") turn(1);
});
viewer.addEventListener("close", () => find(HTMLElement, "button", viewed).focus());
