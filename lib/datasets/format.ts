import iconv from 'iconv-lite';
import { z } from 'zod';
import { columnNameSchema, text } from './fields.js';

export const FILE_TYPES = ['csv', 'json', 'ndjson', 'parquet', 'xlsx', 'arrow'] as const;
export type FileType = (typeof FILE_TYPES)[number];

const decimalMarkSchema = z.enum(['.', ',']);
export type DecimalMark = z.infer<typeof decimalMarkSchema>;

const dateOrderSchema = z.enum(['dmy', 'mdy', 'ymd']);
export type DateOrder = z.infer<typeof dateOrderSchema>;

/** Kept out of the OpenAPI document, since few of its readers know Unicode classes. */
const UNIT = /^[\p{L}\p{Sc}%‰°℃℉²³/]{1,16}\.?$/u;

/** How a dataset's files are read. Whatever is left out is detected. */
export const formatSchema = z.strictObject({
  type: z.enum(FILE_TYPES).optional(),
  encoding: text(40)
    .refine(
      (name) => iconv.encodingExists(name) && !/^(base64|hex)$/i.test(name),
      'must name a text encoding, such as utf-8, utf-16le, windows-1251 or shift_jis',
    )
    .optional(),
  delimiter: z
    .string()
    .regex(/^[\t !#-&(-/:-@[-`{-~]$/, 'must be a tab, a space or one ASCII sign other than a quote')
    .optional(),
  quote: z.enum(['"', "'", 'none']).optional(),
  escape: z.enum(['double', 'backslash']).optional().describe('How a quote is written inside a quoted cell.'),
  headerLine: z.int().min(1).max(1000).optional().describe('The line, or sheet row, with the column names; from 1.'),
  sheet: text(255).optional().describe("The worksheet of a workbook. Default: the one with the dataset's columns."),
  decimal: z
    .union([decimalMarkSchema, z.record(columnNameSchema, decimalMarkSchema)], {
      error: 'must be "." or ",", or an object that gives one of them by column',
    })
    .optional()
    .describe('The decimal mark; the other mark groups thousands.'),
  units: z
    .record(
      columnNameSchema,
      z.string().refine((unit) => UNIT.test(unit), 'must be a sign or a word, such as "$", "%" or "kg"'),
    )
    .optional()
    .describe('By numeric column: the currency or unit that its cells may carry. Default: the one they agree on.'),
  dateOrder: dateOrderSchema.optional().describe('For dates such as 01/02/03 that do not show their order.'),
});

export type FileFormat = z.infer<typeof formatSchema>;

/** Reading choices that an earlier file settled, for later files that cannot. */
export const rememberedSchema = z.object({
  units: z.record(z.string(), z.string()).optional().describe('By column: the unit that its cells agreed on.'),
  decimals: z.record(z.string(), decimalMarkSchema).optional().describe('By text column of a table: its own mark.'),
  dateOrder: z.enum(['dmy', 'mdy']).optional(),
  decimal: decimalMarkSchema.optional(),
  dimensions: z.record(z.string(), z.int()).optional().describe('By embedding column: the length of its vectors.'),
});

export type Remembered = z.infer<typeof rememberedSchema>;
