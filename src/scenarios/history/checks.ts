// What a request must give, and may not, for each use of its history.
import { quote, refuse, type Warning } from '../../problems/problem.js';
import { type PastRequest, rowListsOf } from './past.js';
import type { HistoryInput, HistoryRequest } from './schema.js';

export function checkNoPast(input: PastRequest): void {
  const [list] = rowListsOf(input);
  if (!list) return;
  refuse(
    list.path,
    `The past values of ${quote(list.owner)} are used only with "history". Add "history": {"use": "replay"} or {"use": "fit"}, or remove them.`,
  );
}

export function checkUse(input: HistoryRequest, history: HistoryInput): Warning[] {
  if (history.use === 'latest') return checkLatest(input, history);
  input.assets.forEach(({ id, prices }, index) => {
    if (prices) return;
    refuse(
      ['model', 'assets', index, 'prices'],
      `The asset ${quote(id)} has no "prices". With "history", give them for every asset, or give "history.dataset".`,
    );
  });
  return history.use === 'replay' ? checkReplay(input) : [];
}

function checkLatest({ assets }: HistoryRequest, history: HistoryInput): Warning[] {
  const idle = (['window', 'decay', 'missing', 'filter'] as const).find((field) => history[field] !== undefined);
  if (idle) {
    refuse(
      ['model', 'history', idle],
      `"latest" takes only today's values, so it has no use for ${quote(idle)}. Remove it, or give "use": "fit".`,
    );
  }
  const shocked = assets.findIndex(({ volatilityShock }) => volatilityShock?.pastVolatilities);
  if (shocked < 0) return [];
  return refuse(
    ['model', 'assets', shocked, 'volatilityShock'],
    'A history of implied volatility needs "history" with the "use" "fit" or "replay". Give that, or give the shock as a "volatility" and a "correlation".',
  );
}

/** Past moves bring their own drift, size and correlation. */
function checkReplay({ assets, curves = [], correlation, repairCorrelation }: HistoryRequest): Warning[] {
  const drawn = assets.findIndex(({ volatilityShock: shock }) => shock && !shock.pastVolatilities);
  if (drawn >= 0) {
    refuse(
      ['model', 'assets', drawn, 'volatilityShock'],
      'A replay takes a volatility shock only from a history of implied volatility. Give its "column" or "pastVolatilities", remove it, or give "use": "fit".',
    );
  }
  const hasShockTerms = assets.some(
    ({ volatilityShock: shock }) => (shock?.volatility ?? shock?.correlation) !== undefined,
  );
  const unused = [
    ...(assets.some(({ drift }) => drift !== 0) ? ['"drift"'] : []),
    ...(correlation !== undefined || repairCorrelation ? ['"correlation"'] : []),
    ...(hasShockTerms ? ['the "volatility" and "correlation" of a shock'] : []),
    ...curves
      .filter(({ volatility = 0 }) => [volatility].flat().some((one) => one > 0))
      .map(({ id, pastRates }) => `the "volatility" of ${quote(id)}${pastRates ? '' : ' (which stayed still)'}`),
  ];
  if (!unused.length) return [];
  const message = `A replay takes past moves as they were, so it made no use of ${unused.join(' or ')}.`;
  return [{ code: 'unused-in-replay', message }];
}
