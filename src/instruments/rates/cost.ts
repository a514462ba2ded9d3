/** Roughly, on one thread and for one scenario: to discount one flow, and for Bachelier's formula with its arguments. */
export const NANOSECONDS = { flow: 8, bachelier: 16 };
