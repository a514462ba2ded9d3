import type { Region } from '../engine/result.js';
import { projectionOf } from './ellipse.js';
import type { Html } from './html.js';
import { axisOver, CHARACTER_WIDTH, drawSvg, extentOf, PANEL_WIDTH, Plot } from './plotting.js';
import { COLOURS } from './style.js';

export interface RegionAxis {
  /** Among the region's components. */
  index: number;
  label: string;
  estimate: number | null;
}

/** The ellipse, if there is one, with the box and the estimate. */
export function regionChart({ box, ellipsoid }: Region, across: RegionAxis, up: RegionAxis): Html {
  const outline = ellipsoid ? projectionOf(ellipsoid, across.index, up.index) : [];
  const [[x1, x2], [y1, y2]] = [box[across.index], box[up.index]];
  const x = axisOver(extentOf([x1, x2, ...outline.map((point) => point[0])], 0.08), 3);
  const y = axisOver(extentOf([y1, y2, ...outline.map((point) => point[1])], 0.08), 4);
  return drawSvg({
    width: PANEL_WIDTH,
    height: 280,
    marginTop: 26,
    marginBottom: 40,
    marginLeft: 16 + CHARACTER_WIDTH * Math.max(...y.ticks.map((tick) => y.tickFormat(tick).length)),
    marginRight: 24,
    x: { ...x, grid: true, label: across.label, labelAnchor: 'center', labelArrow: false },
    y: { ...y, grid: true, label: up.label },
    marks: [
      Plot.frame({ stroke: COLOURS.rule }),
      Plot.line(outline, { fill: COLOURS.body, fillOpacity: 0.45, stroke: COLOURS.gain, strokeWidth: 1.5 }),
      Plot.rect([0], { x1, x2, y1, y2, fill: 'none', stroke: COLOURS.muted, strokeDasharray: '4 3' }),
      Plot.dot([[across.estimate, up.estimate]], { fill: COLOURS.ink, r: 3 }),
    ],
  });
}
