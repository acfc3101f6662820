/** A map that holds a list of values under each key. */
export class ListMap<Key, Value> extends Map<Key, Value[]> {
  add(key: Key, value: Value): void {
    const values = super.get(key);
    if (values) values.push(value);
    else this.set(key, [value]);
  }

  override get(key: Key): Value[] {
    return super.get(key) ?? [];
  }
}
