// Observable Plot, drawing into a document that exists only here.
import type * as Library from '@observablehq/plot';
import { formatAt } from './format.js';
import { Html } from './html.js';

/** Set by `loadPlotting`. */
export let Plot: typeof Library;
let document: Document;

/** Call this before drawing. The libraries take a while to load, and most processes never draw. */
export async function loadPlotting(): Promise<void> {
  const [library, { parseHTML }] = await Promise.all([import('@observablehq/plot'), import('linkedom')]);
  Plot = library;
  document ??= parseHTML('<!doctype html><html></html>').document;
}

/** In pixels. Two panels and the gap between them fill the page. */
export const PAGE_WIDTH = 960;

export const PANEL_WIDTH = 464;
/** A generous mean width of a character in a plot, in pixels: there is no browser here to measure text. */
export const CHARACTER_WIDTH = 6.8;

export function drawSvg(options: Library.PlotOptions): Html {
  return new Html(Plot.plot({ ...options, document, className: 'plot' }).outerHTML);
}

const UNITS = [
  { power: 12, suffix: 'tn' },
  { power: 9, suffix: 'bn' },
  { power: 6, suffix: 'm' },
  { power: 3, suffix: 'k' },
];

/** Round ticks with just the digits that tell them apart, in thousands or millions where that is shorter. */
export function axisOver(
  domain: number[],
  count: number,
): { domain: number[]; ticks: number[]; tickFormat: (tick: number) => string } {
  const [low, high] = domain;
  // A round step may be a quarter longer than an even one, which avoids crowding the axis with the next shorter.
  const longestStep = ((high - low) / count) * 1.25;
  const place = Math.floor(Math.log10(longestStep));
  const step = 10 ** place * ([1, 2, 5].findLast((multiple) => multiple * 10 ** place <= longestStep) ?? 1);
  const first = Math.ceil(low / step);
  const ticks = Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const { power = 0, suffix = '' } =
    UNITS.find(({ power }) => size >= 10 ** Math.max(power, 4) && place > power - 3) ?? {};
  const tickFormat = (tick: number): string =>
    tick === 0 ? '0' : formatAt(tick / 10 ** power, place - power) + suffix;
  return { domain, ticks, tickFormat };
}

/** From the least value to the greatest, with a margin, and never empty. */
export function extentOf(values: number[], margin: number): number[] {
  const low = Math.min(...values);
  const high = Math.max(...values);
  const size = Math.max(Math.abs(low), Math.abs(high));
  const padding = high - low > 1e-12 * size ? margin * (high - low) : size / 10 || 1;
  return [low - padding, high + padding];
}
