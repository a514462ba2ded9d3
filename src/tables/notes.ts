// Tells notes from data. A doubtful row is kept as data, because a job that uses a bad cell is refused, whereas a row that
// is lost goes unnoticed.
import { countFilled, isGap, kindOf, writtenText } from './cells.js';
import { fitOf, isValue, type Profile } from './profile.js';
import type { ReadContext, Row } from './context.js';

/** Text that reads like a note: a comment mark, a rule, a colon, four words or more, or a word such as "Source". */
const PROSE = /^(#|\*|©|[-=_]{3})|:( |$)|\S \S+ \S+ \S|^(source|notes?|end of|copyright|generated|exported)\b/i;

export function firstText({ cells }: Row): string {
  return writtenText(cells.find(Boolean) ?? '');
}

/** Whether a row has one word or phrase and nothing else, where rows of data have more. */
export function isLoneText(row: Row, { filled }: Profile): boolean {
  return filled > 1 && countFilled(row.cells) === 1 && kindOf(firstText(row)) === 'text';
}

/** Whether the row is a note if no data follows it. `setApart`: an empty row, or another note, comes before it. */
export function mayBeNote(row: Row, setApart: boolean, profile: Profile): boolean {
  const { cells } = row;
  const label = firstText(row);
  const filled = countFilled(cells);
  // A quick test of one cell, which settles nearly every row of data.
  const probe = profile.kinds.findIndex(isValue);
  if (filled > 2 && probe >= 0 && kindOf(cells[probe] ?? '') === profile.kinds[probe]) return false;
  if (kindOf(label) !== 'text') return false;

  const { matches, mismatches, dated } = fitOf(row, profile);
  const prose = PROSE.test(label);
  if (matches > 0) {
    // "Rows, 250" is a note. "2024-02-30, 101.5" is a mistyped date.
    if (dated === false) return !/^\d/.test(label) && (filled <= 2 || prose);
    return filled <= 2 && (label.endsWith(':') || (setApart && cells.length < profile.kinds.length));
  }
  if (dated === false) return true;
  if (profile.filled === 1) return mismatches > 0 && (setApart || prose);
  if (cells.slice(1).some((cell) => cell && isGap(cell))) return false;
  if (filled === 1) return setApart || prose || cells.length === 1 || mismatches > 0;
  return (mismatches > 0 || filled < profile.filled) && (setApart || (prose && filled <= 2));
}

/**
 * Whether a row amid the data is a comment, a rule, or a heading between dated rows. No other note is left out there.
 */
export function isCommentOrHeading(row: Row, profile: Profile): boolean {
  const label = firstText(row);
  const heading = profile.filled > 1 && isValue(profile.kinds[0]) && !/^\d/.test(label);
  return /^(# |[-=_]{3})/.test(label) || (countFilled(row.cells) === 1 && (heading || label.startsWith('#')));
}

/** Kenneth French's files say in their title which numbers stand for gaps. */
export function gapMarks(titles: Row[], { options, guesses }: ReadContext): string[] {
  if (options.gap !== undefined) return [options.gap];
  const text = titles.map(({ cells }) => cells.join(' ')).join('\n');
  const sentence = /missing (?:data|values) are \w+ (?:by|as|with) (.{1,80})/i.exec(text);
  const marks = sentence?.[1].match(/-\d+(?:\.\d+)?/g) ?? [];
  if (marks.length) guesses.push({ option: 'gap', message: `As the title says, ${marks.join(' and ')} mark gaps.` });
  return marks;
}
