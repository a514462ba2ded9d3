import { z } from 'zod';
import type { Table } from './table.js';

const count = z.int().min(0);

const dateRange = z.object({
  first: z.string().describe('The earliest date, in ISO 8601.'),
  last: z.string().describe('The latest date, in ISO 8601.'),
});

const columnSchema = z.object({
  name: z.string().describe('Its name. A request may write it in any letter case.'),
  type: z.enum(['number', 'date', 'text', 'empty']).describe('What most of its cells are.'),
  gaps: count.describe('The number of cells with no value.'),
  unreadable: z
    .object({
      count: count.describe('The number of such cells.'),
      firstRow: count.describe("The first one's row in the file, from 1."),
      firstText: z.string().describe('What it holds.'),
    })
    .optional()
    .describe("Cells that are neither gaps nor of the column's type. A job that uses one is refused."),
  ambiguous: z.string().optional().describe('Why it can be read in two ways. A job that uses its values is refused.'),
  dateRange: dateRange.optional().describe('The range of a column of dates.'),
});

export const tableSummarySchema = z.object({
  rows: count.describe('The number of rows of data, without titles, headers, footers and empty rows.'),
  columns: z.array(columnSchema).describe('The columns, from the left.'),
  dateRange: dateRange.optional().describe('The range of the first column whose dates vary.'),
  sheet: z.string().optional().describe('The sheet of the workbook that was read.'),
  sheets: z.array(z.string()).optional().describe('All the sheets of the workbook.'),
  guesses: z
    .array(
      z.object({
        option: z.string().describe('The query option that overrides the guess.'),
        message: z.string().describe('What was assumed.'),
      }),
    )
    .describe('What had to be worked out from the content.'),
});

export type TableSummary = z.infer<typeof tableSummarySchema>;

export function describeTable({ columns, rowNumbers, guesses, sheet }: Table): TableSummary {
  const ranges = columns.flatMap((column) => column.dateRange ?? []);
  return {
    rows: rowNumbers.length,
    columns: columns.map(({ name, type, gaps, unreadable, ambiguous, dateRange }) => ({
      name,
      type,
      gaps,
      ...(unreadable && { unreadable }),
      ...(ambiguous && { ambiguous: Object.values(ambiguous).join(' ') }),
      ...(dateRange && { dateRange }),
    })),
    ...(ranges.length > 0 && { dateRange: ranges.find(({ first, last }) => first !== last) ?? ranges[0] }),
    ...(sheet && { sheet: sheet.name, sheets: sheet.all }),
    guesses,
  };
}
