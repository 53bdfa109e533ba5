import { z } from 'zod';

/** How a dataset's files are read. Whatever is left out is detected. */
export const formatSchema = z.strictObject({
  encoding: z.string().optional(),
  delimiter: z.string().optional(),
});

export type FileFormat = z.infer<typeof formatSchema>;

/** Reading choices that an earlier file settled, for later files that cannot. */
export const rememberedSchema = z.object({
  dateOrder: z.enum(['dmy', 'mdy']).optional(),
});

export type Remembered = z.infer<typeof rememberedSchema>;
