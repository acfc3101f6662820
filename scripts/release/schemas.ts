// The JSON Schemas that let editors complete both configs. Run as a program, it writes them to configs/.
import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import * as z from 'zod/mini';
import { agentConfigSchema } from '../../agent/config.ts';
import { collectorConfigSchema } from '../../collector/config/schema.ts';

function textOf(title: string, schema: z.ZodMiniType): string {
  // Draft 7 is the one that every editor knows. The last two keys tell VS Code what the programs' JSON reader takes.
  const made = z.toJSONSchema(schema, { target: 'draft-7', io: 'input' });
  return `${JSON.stringify({ title, ...made, allowComments: true, allowTrailingCommas: true }, null, 2)}\n`;
}

export const SCHEMAS: Record<string, string> = {
  'configs/agent.schema.json': textOf('nginxpulse-agent config', agentConfigSchema),
  'configs/collector.schema.json': textOf('nginxpulse-collector config', collectorConfigSchema),
};

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  for (const [path, text] of Object.entries(SCHEMAS)) writeFileSync(path, text);
}
