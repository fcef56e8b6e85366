/** Gives a function that runs its tasks one after another, whether or not the caller awaits them. */
export function inTurns() {
  /** @type {Promise<unknown>} */
  let last = Promise.resolve();
  /**
   * @template T
   * @param {() => Promise<T>} task
   */
  function inTurn(task) {
    const result = last.then(task);
    last = result.catch(() => {});
    return result;
  }
  return inTurn;
}
