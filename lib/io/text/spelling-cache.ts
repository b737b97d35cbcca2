/** The fields of a slot. */
const [HASH, START, LENGTH, NUMBER, SLOT] = [0, 1, 2, 3, 4];
/** A run of collisions is cut short here, so that no choice of labels makes look-ups slow. */
const MOST_PROBES = 32;

/** Remembers the number of each label by its bytes: a `Map` would need a new string for every cell. */
export class SpellingCache {
  private slots = new Int32Array(256 * SLOT);
  private spellings = new Uint8Array(1024);
  private used = 0;
  private count = 0;

  constructor(private readonly numberOfText: (cell: string) => number) {}

  numberOf(bytes: Buffer, start: number, end: number): number {
    const { slots, spellings } = this;
    const length = end - start;
    let hash = 0x811c9dc5 | 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    hash ^= hash >>> 15;
    for (let probe = 0; probe < MOST_PROBES; probe++) {
      const slot = Math.imul((hash + probe) | 0, SLOT) & (slots.length - 1);
      if (slots[slot + LENGTH] === 0) return this.add(slot, hash, bytes.subarray(start, end));
      if (slots[slot + HASH] !== hash || slots[slot + LENGTH] !== length) continue;
      const kept = slots[slot + START];
      let same = 0;
      while (same < length && spellings[kept + same] === bytes[start + same]) same++;
      if (same === length) return slots[slot + NUMBER];
    }
    return this.numberOfText(bytes.toString('utf8', start, end));
  }

  private add(slot: number, hash: number, spelling: Buffer): number {
    const number = this.numberOfText(spelling.toString());
    const used = this.used + spelling.length;
    if (used > 2 ** 30) return number;
    if (used > this.spellings.length) {
      const larger = new Uint8Array(2 * used);
      larger.set(this.spellings);
      this.spellings = larger;
    }
    this.spellings.set(spelling, this.used);
    this.slots.set([hash, this.used, spelling.length, number], slot);
    this.used = used;
    if (spelling.length > 0 && 2 * ++this.count * SLOT > this.slots.length) this.grow();
    return number;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += SLOT) {
      if (old[from + LENGTH] === 0) continue;
      let slot = Math.imul(old[from + HASH], SLOT) & (slots.length - 1);
      while (slots[slot + LENGTH] !== 0) slot = (slot + SLOT) & (slots.length - 1);
      for (let field = 0; field < SLOT; field++) slots[slot + field] = old[from + field];
    }
    this.slots = slots;
  }
}
