// The unit in a column's header, as in "LGD (%)", "Exposure [EUR m]" or "spread_bps".
import { CURRENCY_CODES, isPercent } from './numbers.js';
import type { Column } from './table.js';

/** What a number in the unit is multiplied by, for each kind of field that the unit can be of. */
export interface Unit {
  /** A power of ten, so that 45% is the very same number as 0.45. */
  fraction?: number;
  /** A power of ten. It is also that of a count. */
  money?: number;
  /** How many make a year. */
  time?: number;
}

const UNITS: [RegExp, Unit][] = [
  [/^(%|pct|pc|perc|per ?cent(age)?s?|prozent)$/, { fraction: -2 }],
  [/^(‰|per ?mille)$/, { fraction: -3 }],
  [/^(bps?|basis ?points?)$/, { fraction: -4 }],
  [/^(decimals?|fraction|ratio)$/, { fraction: 0 }],
  [/^(units?|shares|contracts|lots)$/, { money: 0 }],
  [/^(k|'?000'?s?|(x ?)?1[,.' ]?000s?|thousands?|ths|tsd)$/, { money: 3 }],
  [/^la(kh|c)s?$/, { money: 5 }],
  [/^(mm|mn|mln|mio|mil|millions?)$/, { money: 6 }],
  [/^crores?$/, { money: 7 }],
  [/^(bn|bln|mrd|billions?)$/, { money: 9 }],
  [/^m$/, { money: 6, time: 12 }],
  [/^(y|yrs?|years?)$/, { time: 1 }],
  [/^(mos?|mths?|months?)$/, { time: 12 }],
  [/^(w|wks?|weeks?)$/, { time: 365 / 7 }],
  [/^(d|(calendar )?days?)$/, { time: 365 }],
  [/^(business|trading) days$/, { time: 252 }],
];

const CURRENCY = new RegExp(
  `(?:us|hk|nz|[acrs])?\\p{Sc}|euros?|dollars?|lcy|(?:base|local) (?:ccy|currency)|${CURRENCY_CODES.toLowerCase()}`,
  'u',
);

/** Words round a unit that change nothing. */
const FILLER = /(?<=%) of .*|\b(in|en|em|of|p\.? ?a\b\.?|per (annum|year)|annual(i[sz]ed)?)(?![a-z])/g;

/** Room for "in thousands of US dollars". */
const LONGEST_UNIT = 40;

export function parseUnit(text: string): Unit | undefined {
  if (text.length > LONGEST_UNIT) return undefined;
  const written = text
    .toLowerCase()
    .replace(/[_:*()[\]{}<>]/g, ' ')
    .replaceAll('’', "'")
    // Only beside these currencies is T a thousand, and B a billion.
    .replace(/\bt(?=eur|€|chf)/, 'k ')
    .replace(/(?<=[$€£] ?)b\b/, 'bn');
  const words = written.replace(FILLER, '');
  const rest = words.replace(CURRENCY, '').replace(/^[\s,.]+|[\s,.]+$/g, '');
  const unit = UNITS.find(([pattern]) => pattern.test(rest))?.[1];
  if (CURRENCY.test(words)) return rest === '' ? { money: 0 } : unit?.money ? { money: unit.money } : undefined;
  return unit ?? (rest === '' && /p\.? ?a|annu/.test(written) ? { fraction: 0 } : undefined);
}

export interface NameWithUnit {
  name: string;
  /** As it is written. */
  text: string;
  unit: Unit;
}

/** Where a unit may start: at a bracket, a separator, a sign or a capital letter. */
const BOUNDARY = /(?=[([{<%‰\p{Sc}])|[\s_,/-]+|(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})/gu;

/** A header's name and unit, if it has one. */
export function splitUnit(written: string): NameWithUnit | undefined {
  const header = written.normalize('NFKC');
  const [, sign, after] = /^(%|\p{Sc}|pct(?=[_ ]))[_ ]?(\p{L}.*)$/iu.exec(header) ?? [];
  const cuts = [...header.matchAll(BOUNDARY)].map(({ index, 0: separator }) => ({
    name: header.slice(0, index).trim(),
    text: header.slice(index + separator.length),
  }));
  for (const { name, text } of sign ? [...cuts, { name: after, text: sign }] : cuts) {
    // Without brackets, a lone letter is more likely part of the name.
    const unit = name && !/^\p{L}$/u.test(text) ? parseUnit(text) : undefined;
    if (unit) return { name, text: text.replace(/^[([]|[\])]$/g, ''), unit };
  }
  return undefined;
}

/** The unit in a column's name, or in a cell of its own in the header. */
export function unitOf({ name, aliases }: Pick<Column, 'name' | 'aliases'>): Omit<NameWithUnit, 'name'> | undefined {
  for (const text of [name, ...aliases]) {
    const alone = text !== name && !/^[A-Z]{1,2}$/.test(text) ? parseUnit(text) : undefined;
    const isJoined = aliases.some((part) => part !== text && text.endsWith(` ${part}`));
    const found = alone ? { text, unit: alone } : isJoined ? undefined : splitUnit(text);
    if (found) return found;
  }
  return undefined;
}

/** How a column's numbers are brought to a field's unit. */
export interface Scale {
  /** As the header has it. */
  unit: string;
  powerOfTen: number;
  divisor: number;
}

/** A cell that has its own % sign is already a decimal. */
export function scaled(value: number, cell: string, { powerOfTen, divisor }: Scale): number {
  if (!Number.isFinite(value) || isPercent(cell)) return value;
  // Moving the exponent, where dividing by 100 would round, makes 1.1 the very same number as 0.011.
  const [digits, exponent] = value.toExponential().split('e');
  return Number(`${digits}e${Number(exponent) + powerOfTen}`) / divisor;
}
