// The sections of the page that hold plots.
import type { MeasureResult, Region, Result } from '../engine/result.js';
import { barChart } from './bar-chart.js';
import { distributionChart } from './distribution-chart.js';
import { choosePair } from './ellipse.js';
import {
  bySize,
  formatCount,
  formatNumber,
  largestAndRest,
  measureName,
  type Named,
  percent,
  shorten,
  escapeControls,
} from './format.js';
import { html, type Html } from './html.js';
import { type RegionAxis, regionChart } from './region-chart.js';

// These keep the page readable and small, however large the book. The JSON and the CSV have every figure.
const MOST_MEASURES = 6;
const MOST_CONTRIBUTIONS = 12;
const MOST_FAMILIES = 10;
const MOST_SENSITIVITIES = 24;
const MOST_IN_A_FAMILY = 12;
const LONGEST_AXIS_NAME = 36;

export function distributionSection(result: Result): Html | false {
  return (
    result.distribution.probabilities.some((probability) => probability > 0) &&
    html`<h2>Loss distribution</h2>
      <p class="note">The probability of each range of loss; below, the same on a logarithmic scale.</p>
      ${distributionChart(result)}`
  );
}

function panels(
  title: string,
  note: string,
  measures: MeasureResult[],
  draw: (measure: MeasureResult) => Html,
): Html | false {
  const cut = measures.length > MOST_MEASURES && ` The first ${MOST_MEASURES} measures are shown.`;
  return (
    measures.length > 0 &&
    html`<h2>${title}</h2>
      <p class="note">${note}${cut}</p>
      <div class="panels">
        ${measures.slice(0, MOST_MEASURES).map(
          (measure) =>
            html`<figure>
              <h3>${measureName(measure)}</h3>
              ${draw(measure)}
            </figure>`,
        )}
      </div>`
  );
}

export function contributionsSection({ measures, run }: Result): Html | false {
  return panels(
    'Contributions',
    `Each item's share of the measure. They add up to it, and a negative one is a hedge. Whiskers are ${percent(run.confidenceLevel)} intervals.`,
    measures.filter(({ contributions }) => contributions?.length),
    ({ contributions = [] }) => {
      const items = contributions.map((item) => ({ ...item, name: item.id }));
      const rows = largestAndRest(items, MOST_CONTRIBUTIONS);
      if (rows.length === items.length) return barChart(rows);
      // The sum of thousands of small items would dwarf every bar.
      const rest = rows[rows.length - 1];
      return html`${barChart(rows.slice(0, -1))}
        <p class="note">The ${rest.name} add up to ${formatNumber(rest.estimate, 4)}.</p>`;
    },
  );
}

export function sensitivitiesSection({ measures, run }: Result): Html | false {
  return panels(
    'Sensitivities',
    `The change in the measure for one unit of each parameter. Each family has its own unit, and so its own scale. Whiskers are ${percent(run.confidenceLevel)} intervals.`,
    measures.filter(({ sensitivities }) => sensitivities?.length),
    ({ sensitivities = [] }) => {
      const families = largestByFamily(sensitivities.map((item) => ({ ...item, name: item.parameter })));
      const shown = families.flat();
      return html`${families.map((family) => barChart(family, shown))}
      ${shown.length < sensitivities.length && html`<p class="note">The largest ${shown.length} of ${formatCount(sensitivities.length)}, by family.</p>`}`;
    },
  );
}

/** Parameters with plain names, such as `rate` or those of a formula, are one family. */
function largestByFamily(items: Named[]): Named[][] {
  const families = new Map<string, Named[]>();
  for (const item of bySize(items)) {
    const family = item.name.slice(0, Math.max(item.name.indexOf('['), 0));
    if (!families.get(family)?.push(item)) families.set(family, [item]);
  }
  const largest = [...families.values()].slice(0, MOST_FAMILIES);
  const each =
    items.length <= MOST_SENSITIVITIES ? Infinity : Math.min(MOST_IN_A_FAMILY, MOST_SENSITIVITIES / largest.length);
  return largest.map((family) => family.slice(0, each));
}

export function regionsSection({ regions, measures, run }: Result): Html | false {
  const figures = [
    regionFigure('Measures', regions.measures, 'first', measures),
    regions.sensitivities && regionFigure('Sensitivities', regions.sensitivities, 'largest', measures),
  ].filter((figure) => figure !== undefined);
  return (
    figures.length > 0 &&
    html`<h2>Joint confidence regions</h2>
      <p class="note">
        The dot is the estimate. The ellipse holds the true values of all its components at once, with
        ${percent(run.confidenceLevel)} confidence, and so does the dashed box.
      </p>
      <div class="panels">${figures}</div>`
  );
}

function regionFigure(
  title: string,
  region: Region,
  order: 'first' | 'largest',
  measures: MeasureResult[],
): Html | undefined {
  const pair = choosePair(region, order);
  if (!pair) return undefined;
  const [across, up] = pair.map((index): RegionAxis => {
    const { measure: place, parameter } = region.components[index];
    const measure = measures[place];
    if (parameter === undefined) return { index, label: measureName(measure), estimate: measure.estimate };
    const estimate = measure.sensitivities?.find((item) => item.parameter === parameter)?.estimate ?? null;
    return {
      index,
      label: `${measureName(measure)} to ${shorten(escapeControls(parameter), LONGEST_AXIS_NAME)}`,
      estimate,
    };
  });
  const count = region.components.length;
  return html`<figure>
    <h3>${title}${count > 2 && `: 2 of ${formatCount(count)} components`}</h3>
    ${regionChart(region, across, up)}
    ${!region.ellipsoid && html`<p class="note">There are too many components for an ellipse. The warnings say what to change.</p>`}
  </figure>`;
}
