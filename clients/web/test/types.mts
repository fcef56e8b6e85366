// Compiled against the packed types, with neither the DOM's types nor Node's.
import { type Engine, Recognizer, type Transition, Updater } from "har-pipeline";
import { folderStorage } from "har-pipeline/node";

const engine: Engine = { version: "2.14.0", load: () => (window) => window.slice(0, 3) };
const updater = new Updater({ url: "", model: "everyday", engine, storage: folderStorage("model") });
const release = (await updater.update()) ?? (await updater.current());
if (release) {
  const recognizer = new Recognizer(release.manifest, release.model);
  const [prediction] = await recognizer.add({ sensor: "accel", time_ns: 0, x: 0, y: 9.8, z: 0 });
  // @ts-expect-error An answer may have no label.
  const label: string = prediction.label;
  const changes: Transition[] = recognizer.transitions();
}
// @ts-expect-error An engine and a storage are needed.
new Updater({ url: "", model: "everyday" });
