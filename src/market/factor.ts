/** What every kind of risk factor has. */
export interface Factor {
  /** As users write it: `ACME`, `ACME/volatility` or `UST/5Y`. */
  name: string;
  /** Its place among the market's factors. */
  index: number;
  /** The row of the correlation that moves it; −1 for the flat rate, which has none. */
  driver: number;
  /** False if every scenario leaves it where it is. */
  isRandom: boolean;
}
