import { createHash } from 'node:crypto';

/** Random choices that depend on a name alone, so that a new kind of book leaves the others as they were. */
export class Dice {
  private count = 0;

  constructor(private readonly name: string) {}

  uniform = (): number => createHash('sha256').update(`${this.name} ${this.count++}`).digest().readUInt32BE() / 2 ** 32;

  /** To four digits, so that a book is easy to read. */
  between(low: number, high: number): number {
    return Number((low + (high - low) * this.uniform()).toPrecision(4));
  }

  /** Evenly in the logarithm. */
  sizeBetween(low: number, high: number): number {
    return Number((low * (high / low) ** this.uniform()).toPrecision(4));
  }

  pick<Choice>(choices: readonly Choice[]): Choice {
    return choices[Math.floor(choices.length * this.uniform())];
  }

  sign(): number {
    return this.pick([-1, 1]);
  }
}
