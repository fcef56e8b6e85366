export { liteRtEngine } from "./engine.js";
export { RefusedError, UnavailableError } from "./errors.js";
export { sensorsOf } from "./manifest.js";
export { BAD_CLOCK, NO_GRAVITY, RATE_TOO_LOW, Recognizer, UNCERTAIN } from "./recognizer.js";
export { memoryStorage } from "./storage.js";
export { Updater } from "./updater.js";

/** @typedef {import("./engine.js").Engine} Engine */
/** @typedef {import("./engine.js").Model} Model */
/** @typedef {import("./manifest.js").Manifest} Manifest */
/** @typedef {import("./recognizer.js").Prediction} Prediction */
/** @typedef {import("./recognizer.js").SensorEvent} SensorEvent */
/** @typedef {import("./storage.js").Storage} Storage */
/** @typedef {import("./transitions.js").Transition} Transition */
/** @typedef {import("./updater.js").UpdaterOptions} UpdaterOptions */
/** @typedef {import("./engine.js").Release} Release */
