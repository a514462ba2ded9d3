import { formatEstimate, type Named, shorten, escapeControls } from './format.js';
import type { Html } from './html.js';
import { CHARACTER_WIDTH, drawSvg, extentOf, PANEL_WIDTH, Plot } from './plotting.js';
import { COLOURS } from './style.js';

/** In pixels: one line of text with a little space. */
const ROW_HEIGHT = 20;

/** In characters: about what fits in half a panel. */
const LONGEST_NAME = 26;

/**
 * A bar for each item, with its interval as a whisker and its figure at the right. The margins fit all of `peers`, so
 * that charts stacked in one panel line up.
 */
export function barChart(items: Named[], peers: Named[] = items): Html {
  const rows = items.map((item, row) => ({
    row,
    value: item.estimate ?? 0,
    fill: (item.estimate ?? 0) < 0 ? COLOURS.body : COLOURS.tail,
    label: labelOf(item),
    figure: figureOf(item),
    tooltip: `${escapeControls(item.name)}: ${formatEstimate(item).interval}`,
  }));
  const whiskers = items.flatMap(({ interval }, row) => (interval ? { row, low: interval[0], high: interval[1] } : []));
  const ends = whiskers.flatMap(({ row, low, high }) => [low, high].map((end) => ({ row, end })));
  const reach = [0, ...rows.map(({ value }) => value), ...ends.map(({ end }) => end)];
  const marginRight = marginFor(peers.map(figureOf));
  return drawSvg({
    width: PANEL_WIDTH,
    height: ROW_HEIGHT * rows.length + 10,
    marginTop: 2,
    marginBottom: 8,
    marginLeft: Math.min(marginFor(peers.map(labelOf)), PANEL_WIDTH / 2),
    marginRight,
    x: { axis: null, domain: extentOf(reach, 0.01) },
    y: { axis: null, type: 'band', domain: rows.map(({ row }) => row), padding: 0.25 },
    color: { type: 'identity' },
    marks: [
      Plot.barX(rows, { y: 'row', x1: 0, x2: 'value', fill: 'fill' }),
      Plot.ruleX([0], { stroke: COLOURS.muted }),
      Plot.ruleY(whiskers, { y: 'row', x1: 'low', x2: 'high' }),
      Plot.tickX(ends, { y: 'row', x: 'end', insetTop: 4, insetBottom: 4 }),
      Plot.text(rows, { y: 'row', text: 'label', title: 'tooltip', frameAnchor: 'left', textAnchor: 'end', dx: -8 }),
      Plot.text(rows, { y: 'row', text: 'figure', frameAnchor: 'right', textAnchor: 'end', dx: marginRight }),
    ],
  });
}

function labelOf({ name }: Named): string {
  return shorten(escapeControls(name), LONGEST_NAME);
}

function figureOf(item: Named): string {
  return formatEstimate(item).estimate;
}

/** Capitals are wider than the mean, and East Asian characters nearly twice as wide. */
function marginFor(texts: string[]): number {
  const lengths = texts.map((text) => {
    const count = (pattern: RegExp): number => text.match(pattern)?.length ?? 0;
    return text.length + 0.25 * count(/\p{Lu}/gu) + 0.8 * count(/[\u2e80-\ud7ff]/g);
  });
  return 14 + CHARACTER_WIDTH * Math.max(...lengths);
}
