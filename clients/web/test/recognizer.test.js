import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { Recognizer } from "har-pipeline";

const file = new URL("../../conformance.json", import.meta.url);
const { manifests, stories, tolerance } = JSON.parse(readFileSync(file, "utf8"));

async function play({ manifest, outputs, events }) {
  const made = { windows: [], predictions: [], transitions: [] };
  const reused = new Float32Array(outputs[0].length);
  const recognizer = new Recognizer(manifests[manifest], (window) => {
    reused.set(outputs[(made.windows.push([...window]) - 1) % outputs.length]);
    return reused;
  });
  for (const [step, event] of events.entries()) {
    const [sensor, time_ns, x, y, z] = event;
    const said = await (event === "finish"
      ? recognizer.finish()
      : recognizer.add({ sensor, time_ns, x, y, z }));
    made.predictions.push(...said.map((p) => ({ ...p, step, start_ns: p.startNs, end_ns: p.endNs })));
    made.transitions.push(...recognizer.transitions().map((t) => ({ ...t, step, time_ns: t.timeNs })));
  }
  return made;
}

function assertAgrees(made, expected, place) {
  if (typeof expected === "number") return assert.ok(Math.abs(made - expected) <= tolerance, place);
  if (typeof expected === "string" || expected === null) return assert.equal(made, expected, place);
  assert.equal(made.length, expected.length, place);
  for (const key in expected) assertAgrees(made[key], expected[key], `${place}/${key}`);
}

for (const story of stories) {
  test(story.name, async () => {
    for (const [key, made] of Object.entries(await play(story))) {
      if (key in story) assertAgrees(made, story[key], key);
    }
  });
}

test("events take their turns when nobody awaits them, and their times may be BigInts", async () => {
  const slow = () => new Promise((resolve) => setTimeout(resolve, 5, [1, 0, 0]));
  const recognizer = new Recognizer(manifests["one sensor"], slow);
  const event = { sensor: "accel", x: 0, y: 9.8, z: 0 };
  for (let i = 0n; i < 30n; i++) recognizer.add(Object.assign(event, { time_ns: i * 100_000_000n }));
  await recognizer.finish();
  assert.deepEqual(recognizer.transitions(), [
    { timeNs: 0, kind: "enter", activity: "a" },
    { timeNs: 3e9, kind: "exit", activity: "a" },
  ]);
});

test("a manifest that the recognizer cannot follow is refused", () => {
  const { pocket } = manifests;
  assert.throws(() => new Recognizer({ ...pocket, input: undefined }), /no input/);
  assert.throws(
    () => new Recognizer({ ...pocket, labels: ["a", "b", "c", "d"] }),
    /posture must name labels/,
  );
});
