import type { Markish } from '@observablehq/plot';
import type { MeasureResult, Result } from '../engine/result.js';
import { formatEstimate, measureName } from './format.js';
import { html, type Html } from './html.js';
import { axisOver, CHARACTER_WIDTH, drawSvg, extentOf, PAGE_WIDTH, Plot } from './plotting.js';
import { COLOURS } from './style.js';

interface Marker {
  loss: number;
  level: number;
  isVar: boolean;
  label: string;
}

interface Bar {
  from: number;
  to: number;
  probability: number;
  fill: string;
}

/** Each VaR or CVaR that is marked takes a line of labels above the plot. */
const MOST_MARKERS = 6;

/** In pixels: one line of text. */
const LABEL_HEIGHT = 16;

const FRAME = { width: PAGE_WIDTH, marginLeft: 56, marginRight: 16, color: { type: 'identity' } } as const;
const PROBABILITY_AXIS = {
  grid: true,
  tickSize: 0,
  label: null,
  tickFormat: (probability: number): string => `${Number((100 * probability).toPrecision(3))}%`,
};

/** The histogram twice: as it is, and on a logarithmic scale, where a far tail can be seen. */
export function distributionChart({ distribution, measures }: Result): Html {
  const markers = markersOf(measures);
  const domain = extentOf([...distribution.edges, ...markers.map(({ loss }) => loss)], 0.01);
  const bars = barsOf(distribution, markers.find(({ isVar, level }) => isVar && level >= 0.5)?.loss ?? Infinity);
  const probabilities = bars.map(({ probability }) => probability);
  const highest = Math.max(...probabilities);
  // The logarithmic axis reaches below the smallest bar, and spans from two to nine decades.
  const floor = Math.max(Math.min(highest / 100, Math.min(...probabilities) / 2), highest * 1e-9);
  const decades = Array.from({ length: 16 }, (_, power) => 10 ** -power).filter((p) => p >= floor && p <= highest);

  const linear = drawSvg({
    ...FRAME,
    height: 180 + LABEL_HEIGHT * markers.length,
    marginTop: 12 + LABEL_HEIGHT * markers.length,
    marginBottom: 8,
    x: { domain, axis: null },
    y: { ...PROBABILITY_AXIS, domain: [0, highest], ticks: 4 },
    marks: [histogram(bars, 0), labelledRules(markers, domain)],
  });
  const ticks = decades.filter((_, index) => decades.length < 6 || index % 2 === 0);
  const logarithmic = drawSvg({
    ...FRAME,
    height: 140,
    marginTop: 8,
    marginBottom: 38,
    x: { ...axisOver(domain, 8), label: 'Loss', labelAnchor: 'center', labelArrow: false },
    y: { ...PROBABILITY_AXIS, type: 'log', domain: [floor, highest], ticks },
    marks: [histogram(bars, floor), markers.map((marker) => rule(marker, 0))],
  });
  return html`<figure>${linear}${logarithmic}</figure>`;
}

/** The VaRs and CVaRs to mark, from the smallest loss. */
function markersOf(measures: MeasureResult[]): Marker[] {
  const markers = measures.flatMap((measure) => {
    if (measure.estimate === null || (measure.type !== 'var' && measure.type !== 'cvar')) return [];
    const label = `${measureName(measure)}: ${formatEstimate(measure).estimate}`;
    return { loss: measure.estimate, level: measure.level, isVar: measure.type === 'var', label };
  });
  return markers.slice(0, MOST_MARKERS).sort((a, b) => a.loss - b.loss);
}

/** The bin in which the tail starts is drawn in two colours. */
function barsOf({ edges, probabilities }: Result['distribution'], tailStart: number): Bar[] {
  return probabilities.flatMap((probability, index) => {
    const [from, to] = [edges[index], edges[index + 1]];
    const cut = Math.min(Math.max(tailStart, from), to);
    const body = { from, to: cut, probability, fill: COLOURS.body };
    const tail = { from: cut, to, probability, fill: COLOURS.tail };
    return probability > 0 ? [body, tail].filter((part) => part.to > part.from || from === to) : [];
  });
}

function histogram(bars: Bar[], base: number): Markish {
  const shown = bars.filter(({ probability }) => probability > base);
  return [
    Plot.rect(shown, { x1: 'from', x2: 'to', y1: base, y2: 'probability', fill: 'fill', shapeRendering: 'crispEdges' }),
    Plot.ruleY([base], { stroke: COLOURS.muted }),
  ];
}

function rule({ loss, isVar }: Marker, rise: number): Markish {
  const strokeDasharray = isVar ? undefined : '4 3';
  return Plot.ruleX([loss], { stroke: COLOURS.loss, strokeWidth: 1.5, strokeDasharray, insetTop: -rise });
}

/**
 * A vertical line for each marker, labelled at its top. Each rises above those to its left, so that a label on its left
 * crosses no line. Markers too near the left edge are labelled on the right, and rise in the opposite order.
 */
function labelledRules(markers: Marker[], [low, high]: number[]): Markish {
  const fitsLeft = ({ loss, label }: Marker): boolean =>
    ((loss - low) / (high - low)) * PAGE_WIDTH > 1.2 * CHARACTER_WIDTH * label.length;
  const cramped = markers.filter((marker) => !fitsLeft(marker));
  const fromLowest = [...markers.filter(fitsLeft), ...cramped.toReversed()];
  return fromLowest.map((marker, index) => {
    const rise = LABEL_HEIGHT * (index + 1);
    const side = fitsLeft(marker)
      ? ({ textAnchor: 'end', dx: -6 } as const)
      : ({ textAnchor: 'start', dx: 6 } as const);
    const text = Plot.text([marker], {
      ...side,
      x: 'loss',
      text: 'label',
      frameAnchor: 'top',
      dy: -rise,
      fontWeight: 600,
    });
    return [rule(marker, rise), text];
  });
}
