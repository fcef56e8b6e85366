/** @import { Sample } from "./resampler.js" */
import { MAX_WAITING } from "./resampler.js";

/** How long one sensor's events wait for another's batch. */
export const MAX_LAG_NS = 15e9;

// No motion sensor gives 6,400 events a second. Milliseconds or microseconds taken for nanoseconds do.
const BLOCK_EVENTS = 64;
const MIN_BLOCK_NS = 10e6;

/** One sensor's time. `held` has its accepted samples, in order, until `due` takes them. */
export class Clock {
  /** @type {Sample[]} */
  held = [];
  latestNs = -Infinity;
  /** When the present block of events began. */
  blockNs = 0;
  #windowNs;
  #maxGapNs;
  #inBlock = 0;
  /** @type {Sample | null} */
  #ahead = null;
  /** @type {Sample[]} */
  #behind = [];

  /**
   * @param {number} windowS
   * @param {number} maxGapS
   */
  constructor(windowS, maxGapS) {
    this.#windowNs = windowS * 1e9;
    this.#maxGapNs = maxGapS * 1e9;
  }

  /**
   * @param {Sample} sample
   * @returns {"stalled" | "stepped back" | null}
   */
  add(sample) {
    const { timeNs } = sample;
    if (this.#inBlock === 0) this.blockNs = timeNs;
    this.#inBlock = (this.#inBlock + 1) % BLOCK_EVENTS;
    if (this.#inBlock === 0 && Math.abs(timeNs - this.blockNs) < MIN_BLOCK_NS) {
      this.#beginWith([]);
      return "stalled";
    }
    if (timeNs < this.latestNs) return this.#doubt(sample);
    this.#behind.length = 0;
    // Only the sample after a jump tells a pause from one stray time.
    if (this.#ahead && timeNs >= this.#ahead.timeNs) this.#accept(this.#ahead);
    this.#ahead = timeNs - this.latestNs > this.#maxGapNs && this.latestNs > -Infinity ? sample : null;
    if (!this.#ahead) this.#accept(sample);
    return null;
  }

  /** @param {Sample} sample */
  #accept(sample) {
    this.held.push(sample);
    this.latestNs = sample.timeNs;
  }

  /**
   * A clock that is under a window behind soon catches up. One that runs on further back is believed.
   * @param {Sample} sample
   */
  #doubt(sample) {
    const [behind, { timeNs }] = [this.#behind, sample];
    if (timeNs < behind[behind.length - 1]?.timeNs) behind.length = 0;
    if (behind.length || this.latestNs - timeNs > this.#windowNs) behind.push(sample);
    if (!behind.length || timeNs - behind[0].timeNs < this.#windowNs / 2) return null;
    this.#beginWith(behind);
    return "stepped back";
  }

  /** @param {Sample[]} samples */
  #beginWith(samples) {
    this.held = samples;
    this.latestNs = samples[samples.length - 1]?.timeNs ?? -Infinity;
    this.#ahead = null;
    this.#behind = [];
  }
}

/**
 * Takes the samples that every sensor has passed, or that have waited too long, in order of time.
 * @param {Clock[]} clocks
 */
export function due(clocks, everything = false) {
  const passedNs = everything ? Infinity : Math.min(...clocks.map((clock) => clock.latestNs));
  const taken = [];
  for (const [column, { held, latestNs }] of clocks.entries()) {
    const untilNs = Math.max(passedNs, latestNs - MAX_LAG_NS);
    while (held[0]?.timeNs <= untilNs || held.length > MAX_WAITING) {
      taken.push({ column, sample: /** @type {Sample} */ (held.shift()) });
    }
  }
  return taken.sort((a, b) => a.sample.timeNs - b.sample.timeNs);
}
