/** @import { Manifest } from "./manifest.js" */
/** @import { Model, Prediction } from "./recognizer.js" */
import { BAD_CLOCK, NO_GRAVITY, RATE_TOO_LOW, Recognizer, sensorsOf } from "./index.js";
import { checkContract } from "./manifest.js";
import { listen } from "./motion.js";
import { Recording } from "./recording.js";
import { loadRelease } from "./release.js";

const ADVICE = new Map([
  [RATE_TOO_LOW, "A sensor is silent or too slow. Keep the screen on, and turn power saving off."],
  [NO_GRAVITY, "This browser reports acceleration without gravity. Try another one."],
  [BAD_CLOCK, "This browser gives motion readings no usable times. Try another one."],
]);

/** @param {string} id */
const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {number} share */
const percent = (share) => `${Math.round(100 * share)}%`;

/** @param {unknown} problem an error or a sentence; nothing clears the last one */
function explain(problem = "") {
  element("problem").textContent = problem instanceof Error ? problem.message : String(problem);
  element("problem").hidden = !problem;
}

/** @param {string} words */
function say(words) {
  if (!element("speak").checked) return;
  globalThis.speechSynthesis?.cancel();
  globalThis.speechSynthesis?.speak(new SpeechSynthesisUtterance(words));
}

/**
 * Makes a button start something and then stop it. The screen stays on meanwhile, or the sensors would stop.
 * @param {HTMLElement} button
 * @param {(signal: AbortSignal) => Promise<void>} start
 */
function toggle(button, start) {
  const idle = button.textContent;
  /** @type {AbortController | null} */
  let running = null;
  return async () => {
    if (running) return running.abort();
    const run = (running = new AbortController());
    const stayAwake = async () => {
      const lock = await navigator.wakeLock?.request().catch(() => {});
      if (run.signal.aborted) lock?.release();
      else run.signal.addEventListener("abort", () => lock?.release());
    };
    run.signal.onabort = () => {
      running = null;
      button.textContent = idle;
    };
    button.textContent = "Stop";
    explain();
    stayAwake();
    document.addEventListener("visibilitychange", stayAwake, { signal: run.signal });
    await start(run.signal).catch((error) => {
      if (!run.signal.aborted) explain(error);
      run.abort();
    });
  };
}

/** @param {Manifest} manifest */
function describe({ model, version, placement, metrics, labels }) {
  document.title = element("title").textContent = `${model}, version ${version}`;
  element("about").textContent = [
    placement && `Placement: ${placement}.`,
    typeof metrics?.accuracy === "number" && `Test accuracy: ${percent(metrics.accuracy)}.`,
    metrics?.caveat,
  ]
    .filter(Boolean)
    .join(" ");
  element("labels").append(...labels.map((label) => new Option(label)));
}

/** @param {string} label */
function addBar(label) {
  const [row, name, figure] = ["label", "span", "span"].map((tag) => document.createElement(tag));
  const meter = document.createElement("meter");
  name.textContent = label;
  row.append(name, meter, figure);
  element("probabilities").append(row);
  return (probability = 0) => {
    meter.value = probability;
    figure.textContent = percent(probability);
  };
}

/** @param {{manifest: Manifest, model: Model}} release */
function offerRecognition({ manifest, model }) {
  const bars = manifest.labels.map(addBar);
  let spoken = "";

  /** @param {Prediction} prediction */
  function show({ activity, probabilities, label }) {
    const words = activity.replaceAll("_", " ");
    if (element("activity").textContent !== words) element("activity").textContent = words;
    bars.forEach((fill, label) => fill(probabilities[label]));
    const advice = label === null ? ADVICE.get(activity) : undefined;
    explain(advice);
    if ((label !== null || advice) && words !== spoken) say((spoken = words));
  }

  element("start").onclick = toggle(element("start"), (signal) => {
    const recognizer = new Recognizer(manifest, model);
    const seconds = Math.ceil(manifest.input.shape[1] / manifest.input.rate_hz);
    element("activity").textContent = `First answer in ${seconds} s`;
    signal.addEventListener("abort", () => (element("activity").textContent = "Ready"));
    say((spoken = "Listening")); // iOS lets a page speak only if it has once spoken on a tap
    return listen((events) => {
      for (const event of events) {
        recognizer.add(event).then((predictions) => signal.aborted || predictions.forEach(show), explain);
      }
    }, signal);
  });
  if (sensorsOf(manifest).includes("gyro")) element("about").append(" It needs a gyroscope.");
  element("live").hidden = false;
}

function offerRecording() {
  const recording = new Recording();
  let savedS = 0;
  const record = toggle(element("record"), (signal) => {
    const add = recording.take(element("subject").value.trim(), element("label").value.trim());
    element("subject").disabled = element("label").disabled = true;
    signal.addEventListener("abort", () => (element("subject").disabled = element("label").disabled = false));
    return listen((events) => {
      add(events);
      element("recorded").textContent = `${Math.floor(recording.seconds)} s kept`;
      element("save").disabled = recording.seconds < 1;
    }, signal);
  });
  element("recorder").onsubmit = (event) => {
    event.preventDefault();
    record();
  };
  element("save").onclick = () => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob([recording.csv()], { type: "text/csv" }));
    link.download = `recording-${new Date().toISOString().replace(/\D/g, "").slice(0, 14)}.csv`;
    link.click();
    savedS = recording.seconds;
  };
  addEventListener("beforeunload", (event) => recording.seconds > savedS && event.preventDefault());
  element("recorder").hidden = false;
}

try {
  if (!isSecureContext) {
    throw new Error(
      "Browsers allow motion sensors only over HTTPS. Start `har serve` with --cert and --key, " +
        "and open this page with https://.",
    );
  }
  offerRecording();
  // Not location.href, since fetch refuses an address that holds a password.
  const page = new URL(location.pathname, location.origin);
  const name = page.pathname.split("/").at(-2);
  const release = await loadRelease(new URL(`../../v1/models/${name}/latest/manifest.json`, page));
  checkContract(release.manifest);
  describe(release.manifest);
  offerRecognition(release);
} catch (error) {
  element("about").hidden = true;
  explain(error);
}
