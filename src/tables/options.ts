import iconv from 'iconv-lite';
import { z } from 'zod';

export const readOptionsSchema = z.strictObject({
  sheet: z
    .string()
    .min(1)
    .max(256)
    .optional()
    .describe("A workbook's sheet, by name or by number from 1. By default, the first that holds a table."),
  delimiter: z
    .enum(['comma', 'semicolon', 'tab', 'pipe', 'space', 'none'])
    .optional()
    .describe('What separates the cells of a text file; `none` for one column. Detected if left out.'),
  decimal: z
    .enum(['point', 'comma'])
    .optional()
    .describe('The decimal mark: with `point`, 1,234 is over a thousand; with `comma`, 1.234 is.'),
  dateOrder: z
    .enum(['dmy', 'mdy', 'ymd'])
    .optional()
    .describe('The order of day, month and year in dates such as 01/02/03.'),
  encoding: z
    .string()
    .max(32)
    .refine((name): boolean => iconv.encodingExists(name), 'Give an encoding such as windows-1251, gbk or shift_jis.')
    .optional()
    .describe('The encoding of a text file. UTF-8, UTF-16 and Windows-1252 are detected.'),
  headerRow: z.coerce
    .number()
    .int()
    .min(0)
    .optional()
    .describe('The number, from 1, of the row that names the columns; 0 if there is none. Detected if left out.'),
  lastRow: z.coerce
    .number()
    .int()
    .min(1)
    .optional()
    .describe('The number, from 1, of the last row of data. With it, no row is taken for a footer or a total.'),
  gap: z.string().min(1).max(64).optional().describe('One more text that marks a missing value, such as -999.'),
});

export type ReadOptions = z.infer<typeof readOptionsSchema>;
