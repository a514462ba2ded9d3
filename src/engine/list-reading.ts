// The part of a result that says how a list was read from a dataset. The engine sees no tables, so it is added later.
import { z } from 'zod';

const field = z.string().describe("The name of the items' field.");

export const listReadingSchema = z.object({
  list: z.string().describe('The field of the model that it filled, such as "positions".'),
  dataset: z.string().describe('The dataset that it was read from.'),
  rows: z.int().describe('The number of rows that were taken.'),
  columns: z
    .array(
      z.object({
        field,
        column: z.string().describe('The column that fed it.'),
        unit: z
          .string()
          .optional()
          .describe("The unit in the column's header, if its numbers were converted from that."),
      }),
    )
    .describe('The fields that were read from columns. `side` is the column that gave the signs.'),
  defaults: z
    .array(
      z.object({
        field,
        value: z
          .union([z.string(), z.number(), z.array(z.union([z.string(), z.number()]))])
          .nullable()
          .describe("The value that it took: from `defaults`, or the field's own. null if it was left out."),
        rows: z.int().describe('The number of rows that took it.'),
      }),
    )
    .describe('The fields that took a default, for want of a column or in its gaps.'),
  unread: z.array(z.string()).describe('The columns that were not read.'),
});

export type ListReading = z.infer<typeof listReadingSchema>;
