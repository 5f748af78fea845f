// How much is reviewed, the selected label's details, and the list of freezes.
import { without } from "./edits.js";
import { append, clockText, element, leaveControl } from "./page.js";
import { clamp } from "./timeline_view.js";

/**
 * @import { Label } from "./edits.js"
 * @import { Labels } from "./labels.js"
 */

export const TYPES = ["Shuffling", "Trembling", "Akinesia"];
// As in the style sheet.
const ROW_PX = 22;
const KINDS = { freeze: "Freeze", outside: "Outside the experiment", reviewed: "Reviewed" };
const ORIGINS = { drawn: "drawn", button: "button mark", annotations: "annotation", model: "model's cue" };

/** @param {Label} label */
function originText({ origin, edited }) {
  return ORIGINS[origin] + (edited ? ", edited" : "");
}

export class SidePanel {
  /** @type {Label | undefined} */
  #described;

  /**
   * @param {Labels} labels
   * @param {(label: Label) => void} visit
   */
  constructor(labels, visit) {
    this.labels = labels;
    this.visit = visit;
    this.fields = {
      type: element("type", HTMLSelectElement),
      trigger: element("trigger", HTMLInputElement),
      note: element("note", HTMLInputElement),
    };
    element("list").addEventListener("scroll", () => this.#list());
    new ResizeObserver(() => this.#list()).observe(element("list"));
    for (const type of ["", ...TYPES]) this.fields.type.add(new Option(type));
    for (const [name, field] of Object.entries(this.fields)) {
      field.addEventListener("input", () => {
        const [label, { value }] = [labels.selected, field];
        if (!label) return;
        const time = (label.start_s + label.end_s) / 2;
        /** @param {Label[]} all */
        const edit = (all) => {
          const now = labels.at(label.kind, time) ?? label;
          return [...without(all, now), { ...now, [name]: value }];
        };
        labels.edit(edit, { run: `${name} ${label.kind} ${time}` });
      });
    }
  }

  /** @param {number} reviewed The share of the recording. */
  show(reviewed) {
    const { selected } = this.labels;
    element("progress", HTMLProgressElement).value = reviewed;
    element("share").textContent = `${Math.floor(100 * reviewed + 1e-6)}% reviewed`;
    element("details").hidden = !selected;
    element("hint").hidden = Boolean(selected);
    if (selected) this.#describe(selected);
    this.#list();
    if (selected !== this.#described) this.#scrollTo(selected);
    this.#described = selected;
  }

  /** @param {Label} label */
  #describe(label) {
    const times = `${clockText(label.start_s, 2)} to ${clockText(label.end_s, 2)}`;
    element("what").textContent = `${KINDS[label.kind]}, ${times}`;
    Object.assign(element("origin"), { textContent: originText(label), title: label.source });
    element("kinds").hidden = label.kind !== "freeze";
    const { type, trigger, note } = this.fields;
    if (![...type.options].some(({ value }) => value === label.type)) type.add(new Option(label.type));
    type.value = label.type;
    if (trigger !== document.activeElement) trigger.value = label.trigger;
    if (note !== document.activeElement) note.value = label.note;
  }

  /** @param {Label | undefined} label */
  #scrollTo(label) {
    if (label?.kind !== "freeze") return;
    const [list, top] = [element("list"), ROW_PX * this.labels.of("freeze").indexOf(label)];
    list.scrollTop = clamp(list.scrollTop, top + ROW_PX - list.clientHeight, top);
  }

  /** Only the rows in view are made, since a day may have thousands. */
  #list() {
    const [list, rows, { selected }] = [element("list"), element("rows"), this.labels];
    const [freezes, reviewed] = [this.labels.of("freeze"), this.labels.of("reviewed")];
    const first = Math.floor(list.scrollTop / ROW_PX);
    element("count").textContent = `${freezes.length} freeze${freezes.length === 1 ? "" : "s"}`;
    Object.assign(rows.style, { height: `${freezes.length * ROW_PX}px`, paddingTop: `${first * ROW_PX}px` });
    rows.replaceChildren();
    for (const label of freezes.slice(first, first + list.clientHeight / ROW_PX + 2)) {
      const seen = reviewed.some((one) => one.start_s <= label.start_s && label.end_s <= one.end_s);
      const row = append(rows, "button", "", `${seen ? "" : "unseen"} ${label === selected ? "chosen" : ""}`);
      append(row, "span", clockText(label.start_s, 1));
      append(row, "span", `${(label.end_s - label.start_s).toFixed(1)} s`);
      append(row, "span", [label.type, label.trigger, label.note].filter(Boolean).join(", "));
      append(row, "span", originText(label) + (seen ? "" : ", not reviewed"), "quiet");
      row.tabIndex = -1;
      row.addEventListener("pointerdown", () => {
        // A field that has the keyboard would keep the last label's text.
        leaveControl();
        this.visit(label);
      });
    }
  }
}
