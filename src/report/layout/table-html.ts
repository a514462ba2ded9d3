// A table on the page, with its bars.
import { sum } from '../../numerics/vectors.js';
import { formatNumber } from './format.js';
import { html, type Html, linesHtml } from './html.js';
import type { Bars, Column, Row, Table } from './section.js';

/** A longer name may break anywhere, so that it is never cut and never pushes the figures off the page. */
const LONGEST_UNBROKEN = 18;

/** In characters: the most that a phone has room for in a name, and in the figures beside it. */
const ROOM_ON_A_PHONE = { name: 32, figures: 22 };

export function tableHtml(table: Table): Html {
  const { heading, rows, columns } = table;
  // One scale for all the bars of a table, which have one unit.
  const reach = columns.flatMap(({ bars }) => (bars ? reachOf(bars) : []));
  const pictures = columns.map(({ bars, areFaint }) => bars && drawBars(bars, reach, areFaint));
  const firstPicture = pictures.findIndex(Boolean);
  const barsClass = (c: number): string => (c === firstPicture ? 'bars' : 'bars extra');
  // A phone has room for the first picture only, so it says whose that is.
  const whose =
    pictures.filter(Boolean).length > 1 && html`<span class="on-phone">Bars: ${columns[firstPicture].heading}</span>`;
  const headings = columns.map(({ heading: own, kind, bars }, c) => [
    bars &&
      html`<th class="${barsClass(c)}">
        ${c === firstPicture && whose}${bars.origin !== 0 && `Bars from ${formatNumber(bars.origin)}`}
      </th>`,
    html`<th class="${kind}">${own}</th>`,
  ]);
  const body = rows.map((row, r) => {
    const cells = columns.map((column, c) => [
      pictures[c] && html`<td class="${barsClass(c)}">${pictures[c][r]}</td>`,
      cellHtml(column, columns[c + 1], r),
    ]);
    return html`<tr class="${row.isStrong && 'strong'}">
      ${nameHtml(row, detailsOf(columns, r))}${cells}
    </tr>`;
  });
  return html`<div class="scrolls">
    <table class="${classesOf(table)}">
      <thead>
        <tr>
          <th>${heading}</th>
          ${headings}
        </tr>
      </thead>
      <tbody>
        ${body}
      </tbody>
    </table>
  </div>`;
}

function classesOf({ rows, columns, isHeadline }: Table): string {
  const longest = (texts: string[]): number => Math.max(0, ...texts.map(({ length }) => length));
  const hasLongNames = longest(rows.map(({ name }) => name)) > ROOM_ON_A_PHONE.name;
  const figures = sum(columns.map(({ kind, cells }) => (kind === 'figure' ? longest(cells) : 0)));
  const classes = {
    headline: isHeadline,
    pictured: columns.some(({ bars }) => bars),
    'long-names': hasLongNames,
    stacked: hasLongNames || figures > ROOM_ON_A_PHONE.figures,
  };
  return Object.entries(classes)
    .flatMap(([name, applies]) => (applies ? name : []))
    .join(' ');
}

/** What a phone shows under a cell, in place of the columns that it has no room for. */
function beneath(lines: string[]): Html | false {
  return lines.length > 0 && html` data-beneath="${linesHtml(lines)}"`;
}

function detailsOf(columns: Column[], r: number): string[] {
  return columns.flatMap(({ kind, heading, cells }) =>
    kind === 'detail' && cells[r] ? `${heading}: ${cells[r]}` : [],
  );
}

function nameHtml({ name, indent, link }: Row, details: string[]): Html {
  const style = indent ? html` style="padding-left: ${indent}em"` : false;
  const text =
    link === undefined
      ? html`<bdi class="${name.length <= LONGEST_UNBROKEN && 'short'}">${name}</bdi>`
      : html`<a href="${link}">${name}</a>`;
  return html`<td${style}${beneath(details)}>${text}</td>`;
}

function cellHtml({ kind, cells, areFaint }: Column, next: Column | undefined, r: number): Html {
  const error = next?.kind === 'error' && next.cells[r] ? [next.cells[r]] : [];
  const text = kind === 'zone' ? html`<span class="${cells[r]}">${cells[r]}</span>` : cells[r];
  return html`<td class="${kind}${areFaint?.[r] && ' faint'}" ${beneath(error)}>${text}</td>`;
}

function reachOf({ items, origin }: Bars): number[] {
  return [origin, ...items.flatMap((bar) => (bar ? [bar.from, bar.to, ...(bar.whisker ?? [])] : []))];
}

/** A small picture for each row. Its lengths are in percent, so it fits a cell of any width. */
function drawBars({ items, origin }: Bars, reach: number[], areFaint: boolean[] = []): (Html | undefined)[] {
  const [low, high] = [Math.min(...reach), Math.max(...reach)];
  const at = (value: number): number => (100 * (value - low)) / (high - low || 1);
  const percent = (share: number): string => `${Number(share.toFixed(1))}%`;
  const axis = html`<line class="axis" x1="${percent(at(origin))}" x2="${percent(at(origin))}" y1="-4" y2="18" />`;
  return items.map((bar, r) => {
    if (!bar) return undefined;
    const [left, right] = [at(Math.min(bar.from, bar.to)), at(Math.max(bar.from, bar.to))];
    const [from, to] = bar.whisker?.map(at) ?? [0, 0];
    const tone = `${bar.tone}${areFaint[r] ? ' faint' : ''}`;
    return html`<svg height="14" aria-hidden="true">
      <rect class="${tone}" x="${percent(left)}" width="${percent(right - left)}" height="14" />
      ${axis}${to - from > 0.5 && html`<line x1="${percent(from)}" x2="${percent(to)}" y1="7" y2="7" />`}
    </svg>`;
  });
}
