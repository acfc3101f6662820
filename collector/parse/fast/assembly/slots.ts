import { Slot } from '../layout/steps';

export function emptySlots(list: i32): void {
  for (; load<i32>(list); list += 4) load<Slot>(list).start = 0;
}

/** The first slot in a slot list that has a text, or null. */
export function firstFilled(list: i32): Slot | null {
  for (; load<i32>(list); list += 4) {
    const slot = load<Slot>(list);
    if (slot.start) return slot;
  }
  return null;
}

export function fillSlot(address: i32, start: i32, end: i32): void {
  changetype<Slot>(address).start = start;
  changetype<Slot>(address).end = end;
}
