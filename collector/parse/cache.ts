/** A map with a bound: when it is full, the oldest entry goes. */
export class Cache<Key, Value> {
  private readonly entries = new Map<Key, Value>();

  constructor(private readonly limit: number) {}

  get(key: Key, make: () => Value): Value {
    if (this.entries.has(key)) return this.entries.get(key) as Value;
    const value = make();
    if (this.entries.size >= this.limit) this.entries.delete(this.entries.keys().next().value as Key);
    this.entries.set(key, value);
    return value;
  }
}
