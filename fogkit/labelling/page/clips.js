// The page of a sensor's clips: one at a time, with a key for each label.
import { listen } from "./gestures.js";
import { LabelTimeline } from "./label_timeline.js";
import { append, element, offer, tell } from "./page.js";
import { ask, complain, inTurn, keepFresh, saving } from "./server.js";
import { clamp, unpacked } from "./timeline_view.js";

/**
 * @import { Draft, Row, Scene, Timed } from "./label_timeline.js"
 * @import { Lane, Series, Span } from "./timeline_view.js"
 * @typedef {{ label: string, freezes: Span[] }} Verdict
 * @typedef {Verdict & { id: string, name: string, time: string, kind: string, suggested: string,
 *   edited: boolean, note: string, problem: string }} Clip
 * @typedef {{ name: string, first: string | null, clips: Clip[], is_open: boolean }} State
 * @typedef {{ id: string, lanes: Lane[], signal: Series[], marked: Span[], cued: Span[], silenced: Span[] }} Shown
 * @typedef {{ at: number, from: Verdict, to: Verdict }} Change
 */

/** @type {Record<string, string>} */
const KINDS = {
  mark: "Saved for a mark (button A)",
  silenced: "Saved for a cue that button B silenced",
  cue: "Saved for a cue",
  movement: "Saved as ordinary movement",
};
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const KEYS = { freeze: "F", "no freeze": "N", unsure: "U", drop: "D" };

/** @type {State} */
let state = await ask("clips").catch((error) => {
  complain(error);
  throw error;
});
let at = 0;
/** @type {Shown | undefined} */
let shown;
/** @type {Timed[]} */
let freezes = [];
/** @type {Timed | undefined} */
let selected;
/** @type {Set<string>} */
const checked = new Set();
/** @type {[Change[], Change[]]} */
const [undos, redos] = [[], []];

/** @type {(spans: Span[]) => Timed[]} */
const timed = (spans) => spans.map(([start_s, end_s]) => ({ start_s, end_s }));
/** @type {(verdict: Verdict) => Verdict} */
const verdictOf = ({ label, freezes }) => ({ label, freezes });

const view = new LabelTimeline(element("timeline", SVGSVGElement), 0, 20, scene);
const rows = state.clips.map((_, number) => {
  const row = append(element("list"), "button");
  row.addEventListener("click", () => inTurn(() => go(number)));
  return row;
});

/** @returns {Scene} */
function scene() {
  /** @type {Row[]} */
  const own = [
    { name: "Freezes", kind: "freeze", items: freezes, editable: true, shaded: true },
    { name: "Button A", kind: "mark", items: timed(shown?.marked ?? []) },
    { name: "Cues", kind: "cue", items: timed(shown?.cued ?? []) },
    { name: "Silenced by B", kind: "outside", items: timed(shown?.silenced ?? []) },
  ];
  return { lanes: shown?.lanes ?? [], signal: () => shown?.signal ?? [], rows: own, selected };
}

/** @param {string} time As 2026-03-27 07:02:51, or empty. */
function shortTime(time) {
  if (!time) return "undated";
  return `${Number(time.slice(8, 10))} ${MONTHS[Number(time.slice(5, 7)) - 1]} ${time.slice(11, 16)}`;
}

function show() {
  const clip = state.clips[at];
  state.clips.forEach(({ id, time, kind, label, edited }, number) => {
    const row = rows[number];
    row.replaceChildren();
    row.className = number === at ? "chosen" : "";
    append(row, "span", shortTime(time));
    append(row, "span", kind, "quiet");
    append(row, "span", label || "?", `tag ${label.replace(" ", "-")}`);
    append(row, "span", edited || checked.has(id) ? "✓" : "");
  });
  // Only the list scrolls: in a narrow window, the page would take the signals out of view.
  const [list, { offsetTop, offsetHeight }] = [element("list"), rows[at]];
  list.scrollTop = clamp(list.scrollTop, offsetTop + offsetHeight - list.clientHeight, offsetTop);
  element("count").textContent = `Clip ${at + 1} of ${rows.length}`;
  element("what").textContent = `${KINDS[clip.kind]}, ${shortTime(clip.time)}`;
  element("about").textContent = clip.problem || `Suggested label: ${clip.suggested}. ${clip.note}`;
  element("file").textContent = clip.name;
  element("open").hidden = !state.is_open;
  for (const label of Object.keys(KEYS)) {
    document.querySelector(`[data-do="${label}"]`)?.classList.toggle("on", label === clip.label);
  }
  element("undo", HTMLButtonElement).disabled = !undos.length;
  element("redo", HTMLButtonElement).disabled = !redos.length;
  freezes = timed(clip.freezes);
  selected = freezes.find((one) => one.start_s === selected?.start_s);
  view.draw();
}

/** @param {number} number */
async function go(number) {
  if (number < 0 || number >= rows.length) return;
  const { id } = state.clips[number];
  [at, shown, selected] = [number, undefined, undefined];
  history.replaceState(null, "", `#${id}`);
  show();
  const clip = await ask(`clip?id=${id}`).catch(complain);
  if (!clip || state.clips[at].id !== id) return;
  shown = { ...clip, signal: clip.signal.series.map(unpacked) };
  view.end = clip.end;
  view.showAll();
}

const refresh = async () => take(await ask("clips"));

/** @param {State} now */
function take(now) {
  if (JSON.stringify(now) === JSON.stringify(state)) return;
  state = now;
  show();
}

/**
 * @param {number} number
 * @param {Verdict} was
 * @param {Verdict} verdict
 */
async function send(number, was, verdict) {
  state = await ask("change", { id: state.clips[number].id, was, ...verdict });
  return { at: number, from: was, to: verdictOf(state.clips[number]) };
}

/**
 * @param {(clip: Clip) => Verdict} judge
 * @param {boolean} [goOn]
 */
function relabel(judge, goOn) {
  return saving(async () => {
    const [number, clip] = [at, state.clips[at]];
    const change = await send(number, verdictOf(clip), judge(clip));
    checked.add(clip.id);
    if (change.from.label && JSON.stringify(change.from) !== JSON.stringify(change.to)) {
      undos.push(change);
      redos.length = 0;
    }
    show();
    // A new freeze stays in view, so that its times can be checked.
    const isNew = change.to.label === "freeze" && change.from.label !== "freeze";
    tell(goOn && isNew ? "Check the freeze's times. Press F again to go to the next clip." : "");
    if (!goOn || isNew) return;
    if (at + 1 === rows.length) tell("That was the last clip.");
    await go(at + 1);
  }, refresh);
}

/**
 * @param {Timed | undefined} old
 * @param {Span[]} added
 */
function replaceFreeze(old, added) {
  return relabel((clip) => {
    const spans = [...clip.freezes.filter(([start]) => start !== old?.start_s), ...added];
    return { label: spans.length ? "freeze" : "no freeze", freezes: spans };
  });
}

/** @param {Draft} draft */
async function place({ old, span }) {
  const [from, to] = span.map((time) => Math.round(10 * time) / 10);
  if (to > from) await replaceFreeze(old, [[from, to]]);
}

/**
 * @param {Change[]} from
 * @param {Change[]} to
 */
function step(from, to) {
  return saving(async () => {
    const change = from.at(-1);
    if (!change) return;
    // One that another tab has overtaken is given up. One that could not be saved can be tried again.
    const isOvertaken = JSON.stringify(verdictOf(state.clips[change.at])) !== JSON.stringify(change.to);
    if (isOvertaken) from.pop();
    to.push(await send(change.at, change.to, change.from));
    if (!isOvertaken) from.pop();
    await go(change.at);
  }, refresh);
}

offer([
  ...Object.entries(KEYS).map(([label, key], number) => ({
    name: label,
    keys: [key, String(number + 1)],
    title: `Label the clip “${label}”, and go to the next`,
    run: () => relabel((clip) => ({ label, freezes: clip.freezes }), true),
  })),
  {
    name: "previous",
    keys: ["←", "↑"],
    title: "The previous clip",
    run: () => inTurn(() => go(at - 1)),
    repeats: true,
  },
  {
    name: "next",
    keys: ["→", "↓", "Space"],
    title: "The next clip",
    run: () => inTurn(() => go(at + 1)),
    repeats: true,
  },
  {
    name: "delete",
    keys: ["Delete", "Backspace"],
    title: "Delete the selected freeze",
    run: () => (selected ? replaceFreeze(selected, []) : tell("Click a freeze first.")),
  },
  { name: "", keys: ["+", "="], title: "Zoom in", run: () => view.zoom(0.5) },
  { name: "", keys: ["-", "_"], title: "Zoom out", run: () => view.zoom(2) },
  { name: "", keys: ["PageUp", ","], title: "Show earlier time", run: () => view.pan(-0.5) },
  { name: "", keys: ["PageDown", "."], title: "Show later time", run: () => view.pan(0.5) },
  { name: "undo", keys: ["Ctrl+Z"], title: "Undo", run: () => step(undos, redos) },
  { name: "redo", keys: ["Ctrl+Y", "Ctrl+Shift+Z"], title: "Redo", run: () => step(redos, undos) },
]);
listen(view, {
  seek: () => {},
  select: (row, item) => {
    selected = row.editable ? item : undefined;
    view.draw();
  },
  place,
  drawsOnSignals: true,
});

document.title = `${state.name} - fogkit annotate`;
element("name").textContent = state.name;
// Work goes on where it ended.
const wanted = location.hash.slice(1) || state.first || state.clips.filter(({ edited }) => edited).at(-1)?.id;
go(
  Math.max(
    state.clips.findIndex(({ id }) => id === wanted),
    0,
  ),
);
keepFresh("clips", take);
