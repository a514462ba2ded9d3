import { Html } from './html.js';

export const COLOURS = {
  ink: '#1c2430',
  muted: '#5b6676',
  rule: '#dde2e9',
  body: '#a9bdd6',
  loss: '#c8553d',
  tail: '#e3a193',
  gain: '#3f7cac',
};

export const STYLE = new Html(`<style>
  * { box-sizing: border-box; }
  body {
    margin: 0 auto; padding: 32px 24px 48px; max-width: 1008px; color: ${COLOURS.ink}; background: #fff;
    font: 14px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; overflow-wrap: anywhere;
    print-color-adjust: exact; -webkit-print-color-adjust: exact;
  }
  h1 { font-size: 26px; line-height: 1.2; margin: 2px 0 6px; }
  h2 { font-size: 17px; margin: 30px 0 6px; padding-top: 12px; border-top: 1px solid ${COLOURS.rule}; }
  h3 { font-size: 14px; margin: 12px 0 2px; }
  h2, h3, h2 + .note, p:has(+ pre) { break-after: avoid; }
  p { margin: 4px 0 8px; }
  .brand { color: ${COLOURS.loss}; font-size: 12px; font-weight: 600; letter-spacing: .08em; text-transform: uppercase; }
  .note, small, th, dt { color: ${COLOURS.muted}; }
  .note { font-size: 13px; }
  table { border-collapse: collapse; width: 100%; }
  th { font-size: 12px; font-weight: 600; }
  th, td { padding: 4px 0 4px 16px; border-bottom: 1px solid ${COLOURS.rule}; text-align: right; white-space: nowrap; }
  th:first-child, td:first-child { padding-left: 0; text-align: left; white-space: normal; min-width: 9em; }
  tr, figure, li, pre, dl, svg { break-inside: avoid; }
  .measures td { padding-block: 6px; }
  .measures td:nth-child(-n + 2), .top { font-weight: 600; }
  .measures td:nth-child(2) { font-size: 17px; }
  .scrolls { overflow-x: auto; }
  .panels { display: grid; grid-template-columns: 1fr 1fr; gap: 0 32px; }
  figure { margin: 0; min-width: 0; }
  svg { display: block; width: 100%; height: auto; overflow: visible; font-size: 11.5px; }
  .alerts { list-style: none; margin: 16px 0 0; padding: 0; }
  .alerts li { margin: 6px 0; padding: 7px 12px; border-left: 3px solid #d99a1e; background: #fdf6e7; }
  .failure li { border-color: ${COLOURS.loss}; background: #fbeeeb; }
  dl { display: grid; grid-template-columns: 11em 1fr; gap: 3px 16px; margin: 8px 0; }
  dd { margin: 0; }
  code, pre { font: 12px/1.5 ui-monospace, monospace; }
  pre { margin: 8px 0; padding: 10px 12px; background: #f3f5f8; white-space: pre-wrap; }
  progress { width: 100%; height: 20px; accent-color: ${COLOURS.gain}; }
  @media screen and (max-width: 720px) { .panels { grid-template-columns: 1fr; } }
  @page { margin: 14mm; }
  @media print {
    body { max-width: none; padding: 0; }
    body, .note, h3, th, code, pre { font-size: 10px; }
    th, td { padding: 2px 0 2px 6px; }
    .scrolls { overflow: visible; }
  }
</style>`);
