// The page of one recording: it joins the parts, and lists the commands.
import { Editor } from "./editor.js";
import { uncovered } from "./edits.js";
import { listen } from "./gestures.js";
import { LabelTimeline } from "./label_timeline.js";
import { Labels } from "./labels.js";
import { Overview } from "./overview.js";
import { clockText, element, offer, tell } from "./page.js";
import { Player } from "./player.js";
import { ask, complain, keepFresh, request } from "./server.js";
import { SidePanel, TYPES } from "./side_panel.js";
import { SignalCache } from "./signal_cache.js";
import { VideoPanel } from "./video_panel.js";

/**
 * @import { Label } from "./edits.js"
 * @import { Row, Scene } from "./label_timeline.js"
 * @import { Command } from "./page.js"
 * @import { Part } from "./signal_cache.js"
 * @import { Lane, Span } from "./timeline_view.js"
 */

const FIRST_VIEW_S = 40;

const labels = new Labels();
/**
 * @type {[{ name: string, table: string, start: number, end: number, rate_hz: number, lanes: Lane[],
 *   signal: Part, own: Label[], has_model: boolean, notices: string[] }, void]}
 */
const [about] = await Promise.all([ask("about"), labels.refresh()]).catch((error) => {
  complain(error);
  throw error;
});
const { start, end } = about;
/** @type {Label[] | null} None until they are asked for. */
let cues = null;
/** @type {Span[]} */
let unreviewed = [];

const player = new Player(element("video", HTMLVideoElement), start, end, about.rate_hz);
const signal = new SignalCache(start, end, about.signal, () => view.draw());
const view = new LabelTimeline(element("timeline", SVGSVGElement), start, end, scene);
const overview = new Overview(element("overview", SVGSVGElement), view);
const editor = new Editor(labels, player, view);
const videoPanel = new VideoPanel(player, labels);
const sidePanel = new SidePanel(labels, (label) => editor.visit(label));
const speed = element("speed", HTMLSelectElement);

/** @returns {Scene} */
function scene() {
  const text = (/** @type {Label} */ one) => [one.type, one.trigger].filter(Boolean).join(", ");
  const own = about.own[0]?.origin === "button" ? "Button marks" : "Annotations";
  /** @type {Row[]} */
  const rows = [
    { name: "Freezes", kind: "freeze", items: labels.of("freeze"), editable: true, shaded: true, text },
    ...(about.own.length ? [{ name: own, kind: "mark", items: about.own }] : []),
    ...(cues ? [{ name: "Model's cues", kind: "cue", items: cues }] : []),
    { name: "Outside", kind: "outside", items: labels.of("outside"), editable: true, shaded: true },
    { name: "Reviewed", kind: "reviewed", items: labels.of("reviewed"), editable: true },
  ];
  const { selected } = labels;
  return { lanes: about.lanes, signal: signal.between.bind(signal), rows, selected, veiled: unreviewed };
}

function showLabels() {
  unreviewed = uncovered(
    labels.all.filter(({ kind }) => kind !== "freeze"),
    [start, end],
  );
  sidePanel.show(1 - unreviewed.reduce((sum, [from, to]) => sum + to - from, 0) / (end - start));
  element("undo", HTMLButtonElement).disabled = !labels.undos.length;
  element("redo", HTMLButtonElement).disabled = !labels.redos.length;
  videoPanel.show();
  view.draw();
  overview.draw();
}

function showCursor() {
  // While playing, the view turns the page shortly before its end.
  const share = (player.time - view.from) / (view.to - view.from);
  if (player.playing && share > 0.9 && share <= 1 && view.to < end) view.pan(share - 0.1);
  view.reveal(player.time);
  view.cursor = player.time;
  editor.follow();
  view.drawCursor();
  videoPanel.follow();
  element("time").textContent = clockText(player.time, 2);
  element("seconds").textContent = `${player.time.toFixed(3)} s`;
  element("play").classList.toggle("on", player.playing);
}

/** @param {"freeze" | "outside"} kind */
function startOrEnd(kind) {
  editor.startOrEnd(kind);
  tell(editor.begun ? `Go to its end, and press ${kind === "freeze" ? "F" : "X"} again. Esc cancels.` : "");
}

/** @param {1 | -1} way */
function visitNext(way) {
  const all = [...labels.of("freeze"), ...(cues ?? [])].sort((a, b) => way * (a.start_s - b.start_s));
  const next = all.find((one) => way * (one.start_s - player.time) > 0.001);
  if (next) editor.visit(next);
  else tell(`There is no ${way > 0 ? "later" : "earlier"} freeze.`);
}

function visitUnreviewed() {
  const next = unreviewed.find(([from]) => from > player.time + 0.001) ?? unreviewed[0];
  if (next) player.seek(next[0]);
  else tell("All of it is reviewed.");
}

function reviewAndGoOn() {
  const { from, to } = view;
  editor.review([from, to]);
  view.pan(0.95);
  player.seek(to);
}

async function toggleCues() {
  try {
    if (!cues) tell("Running the model…");
    cues = cues ? null : await ask("cues");
    tell(
      cues
        ? `Cues: ${cues.length}. To make one a freeze, double-click it, or put the cursor on it and press A.`
        : "",
    );
  } catch (error) {
    complain(error);
  }
  element("cues").classList.toggle("on", Boolean(cues));
  view.draw();
}

function accept() {
  const { time } = player;
  const label = [...(cues ?? []), ...about.own].find((one) => one.start_s <= time && time <= one.end_s);
  if (label) editor.take(label);
  else tell("Put the cursor on a cue, a mark or an annotation, to accept it as a freeze.");
}

/** @param {1 | -1} way */
function changeSpeed(way) {
  speed.selectedIndex = Math.min(Math.max(speed.selectedIndex + way, 0), speed.length - 1);
  player.setSpeed(Number(speed.value));
}

/** @param {number} factor */
function zoom(factor) {
  view.zoom(factor, view.from <= player.time && player.time <= view.to ? player.time : undefined);
}

async function exportForElan() {
  const href = URL.createObjectURL(await (await request("labels.eaf")).blob());
  Object.assign(document.createElement("a"), {
    href,
    download: `${about.name.replace(/\.\w+$/, "")}.eaf`,
  }).click();
}

/** @type {(name: string, keys: string, title: string, run: () => unknown, repeats?: boolean) => Command} */
const command = (name, keys, title, run, repeats) => ({
  name,
  keys: keys ? keys.split(" ") : [],
  title,
  run,
  repeats,
});

offer([
  command("play", "Space", "Play or pause", () => videoPanel.toggle()),
  command("back", "←", "One frame back", () => videoPanel.step(-1), true),
  command("forward", "→", "One frame forward", () => videoPanel.step(1), true),
  command("", "Shift+←", "One second back", () => player.seek(player.time - 1), true),
  command("", "Shift+→", "One second forward", () => player.seek(player.time + 1), true),
  command("", "↓", "Slower", () => changeSpeed(-1)),
  command("", "↑", "Faster", () => changeSpeed(1)),
  command("in", "+ =", "Zoom in", () => zoom(0.5), true),
  command("out", "- _", "Zoom out", () => zoom(2), true),
  command("all", "0", "Show the whole recording", () => view.showAll()),
  command("", "PageUp ,", "Show earlier time (also the comma)", () => view.pan(-0.5), true),
  command("", "PageDown .", "Show later time (also the full stop)", () => view.pan(0.5), true),
  command("", "Home", "Go to the start", () => player.seek(start)),
  command("", "End", "Go to the end", () => player.seek(end)),
  command("previous", "P", "Go to the previous freeze or cue", () => visitNext(-1), true),
  command("next", "N", "Go to the next freeze or cue", () => visitNext(1), true),
  command("unreviewed", "U", "Go to the next time that is not reviewed", visitUnreviewed),
  command("freeze", "F", "Start a freeze at the cursor, or end it", () => startOrEnd("freeze")),
  command("outside", "X", "Start time outside the experiment, or end it", () => startOrEnd("outside")),
  command("start", "I [", "Move the label's start to the cursor", () => editor.moveToCursor("start")),
  command("end", "O ]", "Move the label's end to the cursor", () => editor.moveToCursor("end")),
  command("", "Shift+I", "Move the whole label 0.1 s earlier", () => editor.shift(-0.1), true),
  command("", "Shift+O", "Move the whole label 0.1 s later", () => editor.shift(0.1), true),
  command("split", "S", "Split the label at the cursor", () => editor.split()),
  command("delete", "Delete Backspace", "Delete the label", () => editor.remove()),
  ...TYPES.map((type, at) => command("", `${at + 1}`, `Type: ${type}`, () => editor.setType(type))),
  command("review", "R", "Mark the time in view as reviewed", () => editor.review([view.from, view.to])),
  command("", "Enter", "Mark it as reviewed, and show the next part", reviewAndGoOn),
  command("", "Shift+R", "Mark the time in view as not reviewed", () =>
    editor.unreview([view.from, view.to]),
  ),
  ...(about.has_model ? [command("cues", "C", "Show or hide the model's cues", toggleCues)] : []),
  command("", "A", "Accept the cue or mark at the cursor", accept),
  ...(labels.video ? [command("match", "M", "Line the video up by hand", () => videoPanel.match())] : []),
  command("undo", "Ctrl+Z", "Undo", labels.undo, true),
  command("redo", "Ctrl+Y Ctrl+Shift+Z", "Redo", labels.redo, true),
  command("cancel", "Escape", "Cancel", () => {
    editor.cancel();
    videoPanel.setMatching(false);
    tell("");
  }),
  command("frame-back", "", "One frame back", () => videoPanel.stepAlone(-1)),
  command("frame-on", "", "One frame forward", () => videoPanel.stepAlone(1)),
  command("copy", "", "Make a copy of the video beside it", () => videoPanel.copy()),
  command("export", "", "Download the labels as a file for ELAN", () => exportForElan().catch(complain)),
  command("import", "", "Replace the labels with those of a file from ELAN", () => element("file").click()),
]);

listen(view, {
  seek: (time) => player.seek(time),
  select: (row, item) => labels.select(row.editable ? /** @type {Label | undefined} */ (item) : undefined),
  place: (draft) => editor.place(draft),
  take: (_, item) => editor.take(/** @type {Label} */ (item)),
});
speed.addEventListener("change", () => player.setSpeed(Number(speed.value)));
const file = element("file", HTMLInputElement);
file.addEventListener("change", () => {
  if (file.files?.length) labels.importFrom(file.files[0]).then(() => Object.assign(file, { value: "" }));
});
player.played = (from, to) => {
  if (element("watching", HTMLInputElement).checked) editor.review([from, to], { undoable: false });
};
player.moved = showCursor;
labels.changed = showLabels;
view.afterDrawing = () => overview.follow();

document.title = `${about.name} - fogkit annotate`;
element("name").textContent = about.name;
element("table").textContent = about.table;
element("cues").hidden = !about.has_model;
document.body.className = labels.video ? "with-video" : "";
document.body.style.setProperty("--lanes", String(about.lanes.length));
view.show(start, start + FIRST_VIEW_S);
showLabels();
showCursor();
tell(about.notices.join(" "), true);
keepFresh("labels", (state) => labels.take(state));
