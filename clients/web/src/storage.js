/**
 * Where an updater keeps its files. Names are made of letters, digits and dots.
 * @typedef {object} Storage
 * @property {(name: string) => Promise<Uint8Array | null | undefined>} read gives nothing for a missing name
 * @property {(name: string, content: Uint8Array) => Promise<unknown>} write replaces all at once, and outlasts a crash
 * @property {(name: string) => Promise<unknown>} remove
 */

/**
 * Lasts as long as the page or the process.
 * @returns {Storage}
 */
export function memoryStorage() {
  /** @type {Map<string, Uint8Array>} */
  const files = new Map();
  return {
    read: async (name) => files.get(name),
    write: async (name, content) => files.set(name, content),
    remove: async (name) => files.delete(name),
  };
}
