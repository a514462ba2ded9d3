// Sections on the page.
import { chunksOf } from '../../numerics/lists.js';
import { counted, formatCount } from './format.js';
import { html, type Html, linesHtml } from './html.js';
import type { Block, Fact, Section, Table } from './section.js';
import { tableHtml } from './table-html.js';
import { tableText } from './table-text.js';

/** The rows that one page lists beside its tables: the contributions of 100,000 trades, and some more, in about 8 MB. */
const MOST_LISTED_ROWS = 150_000;

/** A browser lays out only the list that is opened, and this many rows take it no time to speak of. */
const ROWS_IN_A_LIST = 1_000;

export function anchorOf({ title }: Section): string {
  return title.toLowerCase().replace(/\W+/g, '-');
}

export function factsHtml(facts: Fact[]): Html {
  const entries = facts.map(
    ([name, text]) =>
      html`<div>
        <dt>${name}</dt>
        <dd>${withWholeDates(text)}</dd>
      </div>`,
  );
  return html`<dl>${entries}</dl>`;
}

/** A line would otherwise break at a date's hyphen. */
function withWholeDates(text: string): (Html | string)[] {
  return text
    .split(/(\d{4}-\d\d-\d\d)/)
    .map((part, index) => (index % 2 ? html`<span class="date">${part}</span>` : part));
}

function noteHtml(note: string | undefined): Html | false {
  return note !== undefined && html`<p class="note">${note}</p>`;
}

/** Writes the sections of one page, which share its room for long lists. */
export class SectionWriter {
  private room = MOST_LISTED_ROWS;

  /** `csv` says where to get the rows that the page has no room for. */
  constructor(private readonly csv: string) {}

  section(section: Section): Html {
    const title = html`<h2 id="${anchorOf(section)}">${section.title}</h2>`;
    return html`<section>${title}${this.content(section)}</section>`;
  }

  private content({ note, facts, blocks = [], subsections = [] }: Section): Html {
    return html`${noteHtml(note)}${facts && factsHtml(facts)}
      <div class="blocks">${blocks.map((block) => this.block(block))}</div>
      ${subsections.map((subsection) => this.subsection(subsection))}`;
  }

  private subsection(section: Section): Html {
    if (!section.isFolded)
      return html`<h3 class="subsection">${section.title}</h3>
        ${this.content(section)}`;
    return html`<details class="subsection">
      <summary>${section.title}</summary>
      ${this.content(section)}
    </details>`;
  }

  private block({ title, note, chart, table, isNarrow }: Block): Html {
    const parts = [
      chart && html`<figure>${chart()}</figure>`,
      table && html`<div>${tableHtml(table)}${table.whole && this.list(table.whole)}</div>`,
    ];
    return html`<div class="block${isNarrow && ' narrow'}">
      ${title !== undefined && html`<h3>${title}</h3>`}${noteHtml(note)}
      ${chart && table ? html`<div class="pair">${parts}</div>` : parts}
    </div>`;
  }

  /** Every row, as plain text: that takes a fifth of a table's bytes, and a browser's search finds it while it is folded. */
  private list(whole: NonNullable<Table['whole']>): Html {
    const all = counted(whole.count, 'row');
    if (whole.count > this.room) return html`<p class="note">There are ${all}. All are in the CSV: ${this.csv}</p>`;
    this.room -= whole.count;
    const { head, body } = tableText(whole.table());
    const text = (rows: string[][]): Html => html`<pre class="list">${linesHtml([...head, ...rows.flat()])}</pre>`;
    const parts = chunksOf(body, ROWS_IN_A_LIST).map((rows, part, { length }) => {
      if (length === 1) return text(rows);
      const before = part * ROWS_IN_A_LIST;
      return html`<details>
        <summary>Rows ${formatCount(before + 1)} to ${formatCount(before + rows.length)}</summary>
        ${text(rows)}
      </details>`;
    });
    return html`<details>
        <summary>All ${all}</summary>
        ${parts}
      </details>
      <p class="note on-paper">Of ${all}. The page and the CSV have them all.</p>`;
  }
}
