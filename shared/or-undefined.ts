/** The action's result, or undefined if it throws. For a failure whose cause does not matter. */
export function orUndefined<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}
