/** @import { Manifest } from "./manifest.js" */
/** @import { Prediction } from "./prediction.js" */
import { windowS } from "./manifest.js";
import { BAD_CLOCK } from "./prediction.js";

// Evidence is probability beyond one half, times the windows' lengths of signal that it lasted.
const TO_ENTER = 0.3;
const TO_EXIT = 1.5;
const MAX_PAUSE_WINDOWS = 2;
const MAX_UNREAD = 1024;

/**
 * `activity`, which is always a label, began or ended at `timeNs` on the events' clock.
 * @typedef {{timeNs: number, kind: "enter" | "exit", activity: string}} Transition
 */

/**
 * From predictions that flicker to the beginnings and ends of activities. Each label gathers evidence while its
 * probability is over one half, and the present activity gathers doubt while its own is under.
 */
export class Transitions {
  /** @type {Transition[]} */
  unread = [];
  #labels;
  #windowNs;
  #evidence;
  /** @type {number[]} */
  #sinceNs = [];
  /** @type {Prediction | null} */
  #last = null;
  /** A place among the labels, or -1. */
  #current = -1;

  /** @param {Manifest} manifest */
  constructor(manifest) {
    this.#labels = manifest.labels;
    this.#windowNs = windowS(manifest) * 1e9;
    this.#evidence = manifest.labels.map(() => 0);
  }

  /** @param {Prediction[]} predictions */
  follow(predictions) {
    for (const prediction of predictions) {
      if (this.#breaks(prediction)) this.finish();
      const [said, current] = [this.#said(prediction), this.#current];
      this.#weigh(prediction, said);
      if (said >= 0 && said !== current && this.#evidence[said] >= TO_ENTER) {
        this.#change(said, this.#sinceNs[said]);
      } else if (current >= 0 && this.#evidence[current] >= TO_EXIT) {
        this.#change(-1, this.#sinceNs[current]);
      }
    }
  }

  /** Ends the activity with the last prediction. If none has begun, a label that was on its way still counts. */
  finish() {
    if (!this.#last) return;
    const said = this.#said(this.#last);
    if (this.#current < 0 && said >= 0 && this.#evidence[said]) this.#change(said, this.#sinceNs[said]);
    this.#change(-1, this.#last.endNs);
    this.#last = null;
  }

  /** @param {Prediction} prediction */
  #said({ label }) {
    return label === null ? -1 : this.#labels.indexOf(label);
  }

  /** @param {Prediction} prediction */
  #breaks({ startNs, endNs, activity, label }) {
    if (!this.#last) return false;
    const paused = startNs - this.#last.endNs > MAX_PAUSE_WINDOWS * this.#windowNs;
    return paused || endNs < this.#last.endNs || (label === null && activity === BAD_CLOCK);
  }

  /**
   * @param {Prediction} prediction
   * @param {number} said
   */
  #weigh(prediction, said) {
    const { startNs, endNs, probabilities } = prediction;
    const newFromNs = Math.max(startNs, this.#last?.endNs ?? startNs);
    const weight = (endNs - newFromNs) / this.#windowNs;
    this.#evidence = this.#evidence.map((before, label) => {
      const lead = (probabilities[label] ?? 0) - 0.5;
      const gain = label === this.#current ? -lead : label === said ? lead : Math.min(lead, 0);
      if (!before) this.#sinceNs[label] = startNs + Math.floor((newFromNs - startNs) / 2);
      return Math.max(0, before + gain * weight);
    });
    this.#last = prediction;
  }

  /**
   * @param {number} label
   * @param {number} timeNs
   */
  #change(label, timeNs) {
    if (this.#current >= 0) this.unread.push({ timeNs, kind: "exit", activity: this.#labels[this.#current] });
    if (label >= 0) this.unread.push({ timeNs, kind: "enter", activity: this.#labels[label] });
    this.unread = this.unread.slice(-MAX_UNREAD);
    this.#current = label;
    this.#evidence.fill(0);
  }
}
