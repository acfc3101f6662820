// What each rule does to an agent's sample, for the agent's -check. A rule that changes nothing may have a slip in it.
import type { Site } from '../config/sites.ts';
import type { ParseContext, Parser } from '../parse/types.ts';
import { parseWhole } from '../parse/whole.ts';
import { addressesIn } from './addresses/find.ts';
import { droppedBy, IP_MASKS } from './describe.ts';
import { Mask } from './mask.ts';

/** `parser` has no rules. */
interface Trial {
  site: Site;
  parser: Parser;
  context: ParseContext;
}

/** The keys of each record without rules, and the names inside `geo` and `fields`. */
function namesInRecords(sample: Buffer, { parser, context }: Trial): string[][] {
  const lines: string[] = [];
  for (const { records } of parseWhole(parser, sample, context)) {
    for (const { bytes } of records) lines.push(...bytes.toString().split('\n').slice(0, -1));
  }
  const namesOf = ([key, value]: [string, unknown]): string[] =>
    key === 'geo' || key === 'fields' ? Object.keys(value as object).map((name) => `${key}.${name}`) : [key];
  return lines.map((line) => Object.entries(JSON.parse(line)).flatMap(namesOf));
}

/** A sentence for each rule. `dropped` has the sample's counts, by the ids of the rules. */
export function effectsOn(sample: Buffer, trial: Trial, dropped: Record<string, number> = {}): string[] {
  const { site, parser, context } = trial;
  const { source, labels } = context.origin;
  const { drop, mask: { ip, params = [], remove = [] } = {} } = site.rulesOf(source);
  const records = drop.length + remove.length + params.length > 0 ? namesInRecords(sample, trial) : [];
  const ofRecords = (count: number): string => `${count} of these ${records.length} records`;
  const lines = parser.decode(sample, context).trimEnd().split('\n');
  const ofLines = (holds: (line: string) => boolean): string =>
    `${lines.filter(holds).length} of these ${lines.length} lines`;
  const removal = (name: string): string => {
    const mask = new Mask({ remove: [name] });
    return `mask.remove ${name}: found in ${ofRecords(records.filter((names) => names.some((one) => mask.isRemoved(one))).length)}`;
  };
  const secrets = new Mask({ params });
  const { redactor } = secrets;
  const withSecretField = records.filter((names) =>
    names.some((name) => name.startsWith('fields.') && secrets.isParam(name.slice('fields.'.length))),
  );
  const ofFields = withSecretField.length > 0 ? `, and in the fields of ${ofRecords(withSecretField.length)}` : '';
  return [
    ...droppedBy(site, source, (id) => dropped[id] ?? 0).map(
      ({ rule, count }) => `drop ${rule}: leaves out ${ofRecords(count)}`,
    ),
    ip && `mask.ip: ${IP_MASKS[ip]}, in ${ofLines((line) => addressesIn(line).length > 0)}`,
    redactor &&
      `mask.params ${params.join(', ')}: overwrites values in ${ofLines((line) => redactor.inText(line) !== line)}${ofFields}`,
    ...remove.map(removal),
    labels && `labels: ${JSON.stringify(labels)}`,
  ].flatMap((text) => text || []);
}
