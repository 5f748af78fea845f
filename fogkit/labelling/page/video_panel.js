// The video's place on the page: lining it up, and the remedy if the browser cannot play it.
import { element, tell } from "./page.js";
import { ask, complain } from "./server.js";

/**
 * @import { Labels } from "./labels.js"
 * @import { Player } from "./player.js"
 */

export class VideoPanel {
  /** The video has its own controls meanwhile, and does not follow the cursor. */
  matching = false;
  #played = "";
  #begun = false;

  /**
   * @param {Player} player
   * @param {Labels} labels
   */
  constructor(player, labels) {
    this.player = player;
    this.labels = labels;
    this.video = player.video;
    for (const event of ["loadedmetadata", "error"]) this.video.addEventListener(event, () => this.show());
    this.video.addEventListener("click", () => player.clock && player.toggle());
    const divider = element("divider");
    divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
    divider.addEventListener("pointermove", (event) => {
      if (!divider.hasPointerCapture(event.pointerId)) return;
      const below = innerHeight - event.clientY - (divider.parentElement?.offsetHeight ?? 0);
      document.body.style.setProperty("--timeline", `clamp(180px, ${below}px, 100vh - 200px)`);
    });
    const offset = element("offset", HTMLInputElement);
    offset.addEventListener("change", () => {
      if (!Number.isFinite(offset.valueAsNumber)) return;
      this.#lineUp(offset.valueAsNumber, labels.video?.clock?.drift_ppm ?? 0);
    });
  }

  /** With a codec that it lacks, a browser may play the sound alone, and report nothing. */
  get #unplayable() {
    const { error, readyState, videoWidth } = this.video;
    return Boolean(error || (readyState && this.labels.video?.codec && !videoWidth));
  }

  show() {
    const { video, player } = this;
    const state = this.labels.video;
    if (!state) return;
    if (state.played !== this.#played) {
      this.#played = state.played;
      video.src = `video?${state.played}`;
    }
    const [unplayable, { clock, copied, searching }] = [this.#unplayable, state];
    const matching = !unplayable && (this.matching || !(clock || searching));
    video.controls = matching;
    player.framesPerS = state.frames_per_s;
    player.link(video.readyState && !unplayable && !matching ? clock : null);
    if (clock && !this.#begun) {
      this.#begun = true;
      if (player.time === player.start) player.seek(clock.offset_s);
    }

    element("unplayable").hidden = !unplayable;
    element("unplayable-why").textContent =
      state.copy_problem ||
      `This browser cannot play ${state.name} (${state.codec.toUpperCase() || "sound"}).`;
    element("copy").hidden = copied !== null;
    Object.assign(element("copied"), { hidden: copied === null, value: copied ?? 0 });

    element("matching").hidden = !matching;
    element("matching-why").textContent = clock ? "" : state.problem;
    element("cancel-match").hidden = !clock;
    element("match").hidden = matching;
    const drift = clock?.drift_ppm ? `, drift ${clock.drift_ppm.toFixed(0)} ppm` : "";
    element("drift").textContent = !clock && searching ? "Listening for taps or tones…" : `s${drift}`;
    const offset = element("offset", HTMLInputElement);
    if (offset !== document.activeElement) offset.value = clock ? clock.offset_s.toFixed(3) : "";
    this.follow();
  }

  /** After the cursor has moved. */
  follow() {
    element("beyond").hidden = !this.player.clock || this.player.inVideo;
  }

  /** @param {boolean} matching */
  setMatching(matching) {
    this.player.pause();
    this.matching = matching;
    this.show();
    if (matching) this.video.focus();
  }

  /** Begins to match a moment, or ends that. */
  match() {
    if (!this.video.controls) {
      this.setMatching(true);
      return;
    }
    const drift = this.labels.video?.clock?.drift_ppm ?? 0;
    this.#lineUp(this.player.time - this.video.currentTime * (1 + drift / 1e6), drift);
  }

  /** While a moment is matched, the keys move whichever was clicked last: the video, or the cursor. */
  get #hasKeys() {
    return this.video.controls && document.activeElement === this.video;
  }

  toggle() {
    if (!this.#hasKeys) this.player.toggle();
    else if (this.video.paused) this.video.play().catch(() => {});
    else this.video.pause();
  }

  /** @param {number} count */
  step(count) {
    if (this.#hasKeys) this.stepAlone(count);
    else this.player.step(count);
  }

  /** @param {number} count */
  stepAlone(count) {
    const rate = this.player.framesPerS || 100;
    this.video.pause();
    this.video.currentTime = (Math.floor(this.video.currentTime * rate + 0.01) + count) / rate + 0.001;
  }

  copy() {
    const form = this.video.canPlayType('video/mp4; codecs="avc1.640028, mp4a.40.2"') ? "mp4" : "webm";
    ask("copy", { form }).then(this.labels.refresh).catch(complain);
  }

  /**
   * @param {number} offset_s
   * @param {number} drift_ppm
   */
  async #lineUp(offset_s, drift_ppm) {
    const { labels } = this;
    if (labels.video?.clock && labels.of("freeze").some((one) => one.origin === "drawn" || one.edited)) {
      tell("A new offset does not move the labels. Check those that you placed by watching the video.");
    }
    await labels.lineUp({ offset_s, drift_ppm });
    this.setMatching(false);
  }
}
