export const UNCERTAIN = "uncertain";
export const RATE_TOO_LOW = "rate_too_low";
export const NO_GRAVITY = "no_gravity";
export const BAD_CLOCK = "bad_clock";

/**
 * What was happening from `startNs` to `endNs`, on the events' clock.
 * @typedef {object} Prediction
 * @property {number} startNs
 * @property {number} endNs
 * @property {string} activity a label, `uncertain`, `rate_too_low`, `no_gravity` or `bad_clock`
 * @property {number} confidence
 * @property {number[]} probabilities in the order of the manifest's labels; empty where the model was not asked
 * @property {string | null} label the activity if it is a label, even one that is spelled like another answer
 */

/**
 * @param {number} startNs
 * @param {number} endNs
 * @param {string} activity
 * @returns {Prediction}
 */
export function fault(startNs, endNs, activity) {
  return { startNs, endNs, activity, confidence: 0, probabilities: [], label: null };
}
