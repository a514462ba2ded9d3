// Finds the choice or the field that a wrong name was probably meant as.

/** Other names for our choices and fields, without case or separators. */
const OTHER_NAMES: Record<string, string[]> = {
  cvar: [
    'es',
    'expectedshortfall',
    'shortfall',
    'conditionalvalueatrisk',
    'conditionalvar',
    'avar',
    'tvar',
    'etl',
    'cte',
  ],
  var: ['valueatrisk', 'quantile'],
  mean: ['el', 'expectedloss'],
  level: ['alpha', 'confidence', 'confidencelevel'],
  volatility: ['vol', 'sigma'],
  quantity: ['qty', 'notional'],
  maturity: ['expiry', 'expiration'],
  stock: ['equity', 'share'],
};

/** In a shorter name, one slip makes another word. */
const SHORTEST_MISTYPED = 4;

/** Such as ": did you mean cvar?", to end a sentence with; or else its full stop. */
export function didYouMean(written: unknown, names: readonly unknown[]): string {
  if (typeof written !== 'string') return '.';
  const text = plain(written);
  const candidates = names.filter((name) => typeof name === 'string');
  const meant =
    candidates.find((name) => plain(name) === text) ??
    candidates.find((name) => Object.hasOwn(OTHER_NAMES, name) && OTHER_NAMES[name].includes(text)) ??
    candidates.find((name) => name.length >= SHORTEST_MISTYPED && isOneSlipApart(plain(name), text));
  return meant === undefined ? '.' : `: did you mean ${meant}?`;
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, '');
}

/** Whether a letter is added, lost or changed, or two neighbours are swapped. */
export function isOneSlipApart(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const sameAfter = (inA: number, inB: number): boolean => a.slice(at + inA) === b.slice(at + inB);
  const swapped = a[at] === b[at + 1] && a[at + 1] === b[at] && sameAfter(2, 2);
  return sameAfter(1, 0) || sameAfter(0, 1) || sameAfter(1, 1) || swapped;
}
