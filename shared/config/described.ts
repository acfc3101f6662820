// Config keys with a description, which reaches editors through the JSON Schemas in configs/.
import * as z from 'zod/mini';

export function described<Schema extends z.ZodMiniType>(schema: Schema, description: string): Schema {
  return schema.check(z.describe(description));
}

export const text = (description: string): z.ZodMiniString<string> => described(z.string(), description);
export const optionalText = (description: string): z.ZodMiniOptional<z.ZodMiniString<string>> =>
  z.optional(text(description));
